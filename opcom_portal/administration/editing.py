"""Adding, changing and removing registry records, from the admin or from an import."""

from collections.abc import Iterable
from copy import copy
from datetime import date, datetime
from typing import Any, TypeVar

from django.db import models, transaction
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from opcom_portal.administration import events
from opcom_portal.administration.removal_warnings import warnings_about_removing
from opcom_portal.administration.warnings.records import warnings_about
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.records.audit_events import Change, Labelled
from opcom_portal.records.operations import audit
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, Tracked, User

_Record = TypeVar("_Record", bound=Tracked)


def _company_of(record: models.Model) -> Company | None:
    return record if isinstance(record, Company) else getattr(record, "company", None)


def _subject(record: models.Model) -> StrOrPromise:
    """Such as "licence: Hidro S.A. (P)". It is lazy, so that the audit trail can word it in each language."""
    return format_lazy("{}: {}", record._meta.verbose_name, record)


def _value(record: models.Model, field: "models.Field[Any, Any]") -> object:
    """What the field holds. A choice is given as its label, and a foreign key as its row."""
    value = getattr(record, field.name, None)
    return dict(field.flatchoices).get(value, value) if field.choices else value


def changed_fields(record: models.Model, leave_out: Iterable[str] = ()) -> dict[str, Labelled]:
    """By field name: the `Change` from the stored row or, for a new record, each value that is filled in."""
    stored = type(record)._default_manager.filter(pk=record.pk).first() if record.pk else None
    facts = {}
    for field in record._meta.concrete_fields:
        if not field.editable or field.primary_key or field.name in leave_out:
            continue
        if stored is None:
            value = _value(record, field)
            if value not in (None, ""):
                facts[field.name] = Labelled(field.verbose_name, value)
        elif field.value_from_object(stored) != field.value_from_object(record):
            change = Change(_value(stored, field), _value(record, field))
            facts[field.name] = Labelled(field.verbose_name, change)
    return facts


def _as_text(value: object) -> str:
    match value:
        case Change(before, after):
            return f"{_as_text(before)} → {_as_text(after)}"
        case None | "":
            return "—"
        case bool():
            return _("yes") if value else _("no")
        case date():
            return language.day(value)
    return str(value)


def changes(record: models.Model, leave_out: Iterable[str] = ()) -> dict[str, str]:
    """`changed_fields` in the reader's language, by label. An import's preview lists them."""
    return {str(fact.label): _as_text(fact.value) for fact in changed_fields(record, leave_out).values()}


def _sign_history(record: Any, actor: User, now: datetime) -> None:
    """Tells django-simple-history who makes the next change, and when."""
    record._history_user = actor
    record._history_date = now


@transaction.atomic
def save_record(record: _Record, *, accepted: Accepted = None, actor: User, now: datetime) -> _Record:
    """Saves and audits an edit by staff. Raises ValidationError for a record that is not valid."""
    require(actor, Role.OPERATOR)
    record.full_clean()
    _save_if_changed(record, warnings_about(record, local_day(now)), accepted, actor, now)
    return record


def save_for_party(record: _Record, *, actor: User, now: datetime) -> _Record:
    """As `save_record`, for an operation that sees to the actor's right and to any warnings itself."""
    record.full_clean()
    _save_if_changed(record, [], None, actor, now)
    return record


def _save_if_changed(
    record: Tracked, raised: list[RaisedWarning], accepted: Accepted, actor: User, now: datetime
) -> None:
    event = events.RECORD_CHANGED if record.pk else events.RECORD_ADDED
    if facts := changed_fields(record):
        _sign_history(record, actor, now)
        record.save()
        warnings.accept(raised, record, accepted, actor=actor, now=now)
        audit.record(event, _subject(record), actor=actor, now=now, company=_company_of(record), data=facts)


@transaction.atomic
def delete_record(record: Tracked, *, accepted: Accepted = None, actor: User, now: datetime) -> None:
    """Removes the record and audits what it held. Its earlier states stay in its history."""
    require(actor, Role.OPERATOR)
    warnings.accept(warnings_about_removing(record, local_day(now)), record, accepted, actor=actor, now=now)
    company = None if isinstance(record, Company) else _company_of(record)
    unsaved = copy(record)
    unsaved.pk = None
    held = changed_fields(unsaved)
    audit.record(events.RECORD_REMOVED, _subject(record), actor=actor, now=now, company=company, data=held)
    _sign_history(record, actor, now)
    record.delete()
