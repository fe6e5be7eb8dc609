"""Reads of the records. Those that take a user give only what that user may see."""

from functools import lru_cache
from typing import TypeVar

from django.db import connection
from django.db.models import Q, QuerySet

from opcom_portal.records.models import AuditEntry, Document, Mail, PublishedDocument, Receipt, Run, Upload
from opcom_portal.registry.models import User
from opcom_portal.registry.queries import narrowed

_Numbered = TypeVar("_Numbered", Document, Receipt)
UNDELIVERED = Q(sent_at=None) & (~Q(error="") | Q(recipients=[]))
"""The messages that failed, or that had no address to go to."""


def documents(user: User) -> QuerySet[Document]:
    """Those addressed to the user's companies or issued by its BRP. Staff and ANRE see all."""
    rows = Document.objects.select_related("company", "replacement")
    return narrowed(rows, user, also=Q(issuer=user.brp_id) if user.brp_id else None)


def listed_documents(user: User) -> QuerySet[Document]:
    """The user's documents without their content, which is large and which a list does not show."""
    return documents(user).defer("content", "replacement__content")


def numbered(rows: QuerySet[_Numbered], text: str) -> QuerySet[_Numbered]:
    """Those whose number holds the text. The subquery reads the index alone, and not years of large rows."""
    return rows.filter(pk__in=rows.model.objects.filter(number__icontains=text).values("pk"))


def receipts(user: User) -> QuerySet[Receipt]:
    """Those of the user's companies, and those that are meant for the TSO or for the user's BRP."""
    rows = Receipt.objects.select_related("company", "upload__file", "recorded_by")
    if user.is_tso:
        return narrowed(rows, user, also=Q(for_tso=True))
    return narrowed(rows, user, also=Q(brp=user.brp_id) if user.brp_id else None)


def own_uploads(user: User, kind: str) -> QuerySet[Upload]:
    return Upload.objects.filter(uploaded_by=user, kind=kind).select_related("file")


def runs(user: User) -> QuerySet[Run]:
    """A run holds every party's figures, so a participant sees none. A BRP's staff see that BRP's."""
    rows = Run.objects.select_related("made_by", "publication__published_by")
    if user.oversees:
        return rows
    return rows.filter(brp=user.brp_id) if user.brp_id else rows.none()


def audit_trail(user: User) -> QuerySet[AuditEntry]:
    rows = AuditEntry.objects.select_related("actor", "company")
    return rows if user.oversees else rows.none()


def audited_actions() -> list[str]:
    """Each action that is in the audit trail, in English.

    It steps along the index from one action to the next, since DISTINCT would read every entry.
    """
    with connection.cursor() as cursor:
        cursor.execute(
            """
            WITH RECURSIVE used(name) AS (
                SELECT MIN(action) FROM records_auditentry
                UNION ALL
                SELECT (SELECT MIN(action) FROM records_auditentry WHERE action > name)
                FROM used WHERE name IS NOT NULL
            )
            SELECT name FROM used WHERE name IS NOT NULL
            """
        )
        return [action for (action,) in cursor.fetchall()]


def outbox(user: User) -> QuerySet[Mail]:
    rows = Mail.objects.select_related("company")
    return rows if user.oversees else rows.none()


def published_documents() -> QuerySet[PublishedDocument]:
    """The laws, procedures and model contracts that anyone may read."""
    return PublishedDocument.objects.filter(withdrawn_at=None).select_related("file")


@lru_cache(maxsize=6)
def _parsed(pk: int, _digest: str) -> Run:
    return Run.objects.get(pk=pk)


def shared_run(pk: int) -> Run:
    """A run that its readers share, and so must not change. A large run is then parsed once for all pages."""
    return _parsed(pk, Run.objects.values_list("digest", flat=True).get(pk=pk))


def latest_run(subject: str) -> Run | None:
    return Run.objects.filter(subject=subject).select_related("made_by", "publication").first()


def published_run(subject: str) -> Run | None:
    return Run.objects.filter(subject=subject, publication__isnull=False).first()


def draft_run(subject: str) -> Run | None:
    """The subject's latest run, unless that is published."""
    latest = latest_run(subject)
    return None if latest is None or latest.is_published else latest
