"""Adding, changing and removing registry records, from the admin or from an import."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any, TypeVar

from django.db import models, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.market import language
from opcom_portal.records.operations import audit
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, Tracked, User

_Record = TypeVar("_Record", bound=Tracked)


def _company_of(record: models.Model) -> Company | None:
    return record if isinstance(record, Company) else getattr(record, "company", None)


def changes(record: models.Model, leave_out: Iterable[str] = ()) -> dict[str, str]:
    """How the record differs from its stored state, field by field."""
    stored = type(record)._default_manager.filter(pk=record.pk).first() if record.pk else None

    def shown(state: models.Model, field: "models.Field[Any, Any]") -> str:
        value = getattr(state, f"get_{field.name}_display", lambda: getattr(state, field.name, None))()
        if isinstance(value, bool):
            return _("yes") if value else _("no")
        return "" if value is None else language.day(value) if isinstance(value, date) else str(value)

    found = {}
    for field in record._meta.concrete_fields:
        if field.editable and not field.primary_key and field.name not in leave_out:
            if stored is None and shown(record, field):
                found[str(field.verbose_name)] = shown(record, field)
            elif stored and field.value_from_object(stored) != field.value_from_object(record):
                found[str(field.verbose_name)] = (
                    f"{shown(stored, field) or '—'} → {shown(record, field) or '—'}"
                )
    return found


def _sign(record: Any, actor: User, now: datetime) -> None:
    record._history_user, record._history_date = actor, now


@transaction.atomic
def save_record(record: _Record, *, actor: User, now: datetime) -> _Record:
    """Raises ValidationError for a record that is not valid."""
    require(actor, Role.OPERATOR)
    return save_for_party(record, actor=actor, now=now)


def save_for_party(record: _Record, *, actor: User, now: datetime) -> _Record:
    """For an operation that has itself checked the actor's right to this change."""
    record.full_clean()
    action = gettext_noop("Changed a record") if record.pk else gettext_noop("Added a record")
    if differences := changes(record):
        _sign(record, actor, now)
        record.save()
        subject = f"{record._meta.verbose_name}: {record}"
        audit.note(action, subject, actor=actor, now=now, company=_company_of(record), details=differences)
    return record


@transaction.atomic
def delete_record(record: Tracked, *, actor: User, now: datetime) -> None:
    require(actor, Role.OPERATOR)
    company = None if isinstance(record, Company) else _company_of(record)
    subject = f"{record._meta.verbose_name}: {record}"
    audit.note(gettext_noop("Removed a record"), subject, actor=actor, now=now, company=company)
    _sign(record, actor, now)
    record.delete()
