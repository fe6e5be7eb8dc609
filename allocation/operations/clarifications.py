"""Requests about an annual annex, and their answers (7.2.3, 7.2.5, 7.2.11)."""

from datetime import date, datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation import parameters
from allocation.models import Clarification, Year
from allocation.operations import calendar
from allocation.queries import chain, standing
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import store_file
from opcom_portal.registry.models import Licence, Role, User
from opcom_portal.registry.queries import working_days

_Ground = Clarification.Ground
_ASKERS: dict[str, Role] = {
    _Ground.TSO: Role.TSO,
    _Ground.ANRE: Role.ANRE,
    _Ground.ANRE_TO_TSO: Role.ANRE,
    _Ground.OPERATOR: Role.OPERATOR,
}


def grounds_for(user: User, licence: Licence) -> list[Clarification.Ground]:
    """What the user may ask about this licence. Staff record the authorities' requests too."""
    fitting = [ground for ground in _Ground if (ground == _Ground.OPERATOR) != standing.is_seller(licence)]
    return [ground for ground in fitting if user.role in (Role.OPERATOR, _ASKERS[ground])]


def may_answer(user: User, asked: Clarification) -> bool:
    return user.is_operator or (user.is_tso if asked.is_for_tso else user.represents(asked.licence.company))


def _due(ground: str, today: date) -> date:
    if ground == _Ground.OPERATOR:  # 7.2.11 sets no time: it is the operator's own, to consolidate
        return working_days().add(today, parameters.CONSOLIDATION_DAYS.whole(today))
    days = parameters.CLARIFICATION_DAYS if ground == _Ground.TSO else parameters.REDO_DAYS
    return today + timedelta(days=days.whole(today))


@transaction.atomic
def ask(
    year: Year, licence: Licence, ground: str, question: str, *, actor: User, now: datetime
) -> Clarification:
    if ground not in grounds_for(actor, licence):
        raise PermissionDenied
    year, today = calendar.lock_year(year), local_day(now)
    dossier = chain.dossier(year, licence)
    if year.annual.run_id:
        raise Refusal(
            _("%(session)s is already published and takes no more forecasts.") % {"session": year.annual}
        )
    if dossier.declared is None:
        raise Refusal(_("%(licence)s has sent no annual annex.") % {"licence": licence})
    if any(earlier.ground == ground and earlier.is_awaited(today) for earlier in dossier.clarifications):
        raise Refusal(_("An earlier request is still waiting for its answer."))
    asked = Clarification.objects.create(
        year=year,
        licence=licence,
        ground=ground,
        question=question,
        asked_by=actor,
        asked_at=now,
        due=_due(ground, today),
    )
    audit.note(
        gettext_noop("Asked for a clarification"), asked, actor=actor, now=now, company=licence.company
    )
    addressee = Role.TSO if asked.is_for_tso else licence.company
    outbox.notify(
        "clarification", Notice(addressee, asked.pk, asked.get_absolute_url(), {"asked": asked}), now=now
    )
    return asked


@transaction.atomic
def answer(
    asked: Clarification, text: str, evidence: tuple[str, bytes] | None = None, *, actor: User, now: datetime
) -> None:
    """An answer in words and documents. A late one is taken, and marked so. `evidence` is a name and content."""
    if not may_answer(actor, asked):
        raise PermissionDenied
    calendar.lock_year(asked.year)
    asked.refresh_from_db()
    if asked.answered_at:
        raise Refusal(_("This request has already been answered."))
    asked.answer, asked.answered_at = text, now
    asked.evidence = store_file(*evidence) if evidence else None
    asked.save()
    audit.note(gettext_noop("Answered a request"), asked, actor=actor, now=now, company=asked.licence.company)
    link = asked.get_absolute_url()
    outbox.notify("answer", Notice(_ASKERS[asked.ground], asked.pk, link, {"asked": asked}), now=now)
