"""The one way in which a row with a `state` field moves from one state to the next."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Model
from django_stubs_ext import StrOrPromise

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.audit_events import Event
from opcom_portal.records.operations import audit
from opcom_portal.records.operations.locks import lock_row
from opcom_portal.registry.models import Company, User

_Row = TypeVar("_Row", bound=Model)


def lock_in_state(row: _Row, states: Collection[str], message: StrOrPromise, *, code: str) -> _Row:
    """Locks the row, and refuses unless it is in one of the states. The message may name `%(state)s`."""
    current: Any = lock_row(row)
    if current.state not in states:
        raise Refusal(str(message) % {"state": current.get_state_display()}, code=code)
    return row


def change_state(
    row: Model,
    state: str,
    event: Event,
    *,
    actor: User | None,
    now: datetime,
    company: Company | None = None,
    data: Mapping[str, object] | None = None,
) -> None:
    """Saves the locked row in its new state, with any other field that the caller has set, and audits the change."""
    row.state = state  # type: ignore[attr-defined]
    row.save()
    audit.record(event, row, actor=actor, now=now, company=company, data=data)
