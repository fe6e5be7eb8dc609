from collections.abc import Iterable, Mapping
from datetime import datetime

from opcom_portal.records.models import AuditEntry
from opcom_portal.registry.models import Company, User


def note(
    action: str,
    subject: object,
    *,
    actor: User | None,
    now: datetime,
    company: Company | None = None,
    details: Mapping[str, str] | None = None,
) -> None:
    """Mark `action` with `gettext_noop`, so that each reader sees it in its own language."""
    AuditEntry.objects.create(
        at=now, actor=actor, action=action, subject=str(subject), company=company, details=dict(details or {})
    )


def note_each(
    action: str, subjects: Iterable[tuple[object, Company | None]], *, actor: User | None, now: datetime
) -> None:
    AuditEntry.objects.bulk_create(
        AuditEntry(at=now, actor=actor, action=action, subject=str(subject), company=company)
        for subject, company in subjects
    )
