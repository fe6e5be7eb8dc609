"""Writes the audit trail. Each app lists its events in its `events` module."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from django.utils import translation

from opcom_portal.records import audit_events
from opcom_portal.records.audit_events import Event, Labelled
from opcom_portal.records.models import AuditEntry
from opcom_portal.registry.models import Company, User


def record(
    event: Event,
    subject: object,
    *,
    actor: User | None,
    now: datetime,
    company: Company | None = None,
    data: Mapping[str, object] | None = None,
) -> None:
    """Pass the subject and the facts as they are, not as words. A fact that is None is left out."""
    record_each(event, [(subject, company)], actor=actor, now=now, data=data)


def record_each(
    event: Event,
    subjects: Iterable[tuple[object, Company | None]],
    *,
    actor: User | None,
    now: datetime,
    data: Mapping[str, object] | None = None,
) -> None:
    """One entry for each subject, with the company that it concerns."""
    facts = {name: value for name, value in (data or {}).items() if value is not None}
    for name, value in facts.items():
        if name not in event.labels and not isinstance(value, Labelled):
            raise ValueError(f"the audit event {event.code} has no label for {name}")
    encoded = {name: audit_events.encode(value) for name, value in facts.items()}
    with translation.override("en"):
        action = str(event.action)
        details = audit_events.facts_in_words(event, encoded)
    pairs = list(subjects)
    names = audit_events.names_of([subject for subject, _company in pairs])
    AuditEntry.objects.bulk_create(
        AuditEntry(
            at=now,
            actor=actor,
            code=event.code,
            data=encoded,
            action=action,
            subject=english,
            romanian_subject="" if romanian == english else romanian,
            company=company,
            details=details,
        )
        for (_subject, company), (english, romanian) in zip(pairs, names, strict=True)
    )
