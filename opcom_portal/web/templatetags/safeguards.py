"""Tags that show warnings, the effects of a change, and the way back from a row. Every template has them."""

from collections.abc import Sequence
from typing import Any

from django import template
from django.db.models import Model

from opcom_portal.records import audit_events
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.safeguards import queries, warnings
from opcom_portal.records.safeguards.changes import CHANGE_KINDS, ReversalKind
from opcom_portal.records.safeguards.warnings import RaisedWarning

register = template.Library()
OPEN_WARNINGS = 8
"""The rest are folded away, so that a page stays short."""


@register.filter
def worded(fact: object) -> str:
    return audit_events.in_words(fact)


@register.inclusion_tag("parts/warnings.html")
def warnings_to_accept(raised: Sequence[RaisedWarning] | None) -> dict[str, Any]:
    """The warnings with the box that accepts them. Put it inside the form that confirms."""
    ordered = warnings.gravest_first(raised or ())
    return {
        "gravest": ordered[:OPEN_WARNINGS],
        "others": ordered[OPEN_WARNINGS:],
        "fingerprint": warnings.fingerprint(ordered),
    }


@register.inclusion_tag("parts/accepted_warnings.html")
def show_accepted_warnings(accepted: Sequence[AcceptedWarning] | None) -> dict[str, Any]:
    """What `queries.accepted_warnings` gave, for a draft's or a receipt's page."""
    rows = [(row, RaisedWarning(row.code, row.facts, row.size).message) for row in accepted or ()]
    return {"gravest": rows[:OPEN_WARNINGS], "others": rows[OPEN_WARNINGS:]}


@register.inclusion_tag("parts/reversed.html")
def reversed_notice(row: Model, code: str = "") -> dict[str, Any]:
    """Says that the row was reversed, when and why, if it was."""
    return {"reversal": queries.reversal_of(row, code)}


@register.inclusion_tag("parts/way_back.html", takes_context=True)
def way_back(context: template.RequestContext, code: str, row: Model) -> dict[str, Any]:
    """The link to a row's reversal, for those who may propose it. It costs queries, so keep it out of lists."""
    kind = CHANGE_KINDS[code]
    user: Any = context.request.user
    if not user.is_authenticated or not kind.rows(user).filter(pk=row.pk).exists():
        return {}
    if isinstance(kind, ReversalKind) and kind.once and queries.reversal_of(row, code):
        return {}
    waiting = queries.waiting_proposals_about(row, code).first() if user.keeps_books else None
    return {"kind": kind, "row": row, "waiting": waiting}
