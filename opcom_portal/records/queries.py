from functools import lru_cache
from typing import TypeVar

from django.db.models import Q, QuerySet

from opcom_portal.records.models import AuditEntry, Document, Mail, PublishedDocument, Receipt, Run, Upload
from opcom_portal.registry.models import User
from opcom_portal.registry.queries import narrowed

_Numbered = TypeVar("_Numbered", Document, Receipt)


def documents(user: User) -> QuerySet[Document]:
    rows = Document.objects.select_related("company", "replacement")
    return narrowed(rows, user, also=Q(issuer=user.brp_id) if user.brp_id else None)


def numbered(rows: QuerySet[_Numbered], text: str) -> QuerySet[_Numbered]:
    """Those whose number holds the text. The subquery reads the index alone, and not years of large rows."""
    return rows.filter(pk__in=rows.model.objects.filter(number__icontains=text).values("pk"))


def receipts(user: User) -> QuerySet[Receipt]:
    rows = Receipt.objects.select_related("company", "upload__file", "recorded_by")
    also = Q(for_tso=True) if user.is_tso else Q(brp=user.brp_id) if user.brp_id else None
    return narrowed(rows, user, also=also)


def own_uploads(user: User, kind: str) -> QuerySet[Upload]:
    return Upload.objects.filter(uploaded_by=user, kind=kind).select_related("file")


def runs(user: User) -> QuerySet[Run]:
    """A run holds every party's figures."""
    rows = Run.objects.select_related("made_by", "publication__published_by")
    return rows if user.oversees else rows.filter(brp=user.brp_id) if user.brp_id else rows.none()


def audit_trail(user: User) -> QuerySet[AuditEntry]:
    rows = AuditEntry.objects.select_related("actor", "company")
    return rows if user.oversees else rows.none()


def outbox(user: User) -> QuerySet[Mail]:
    rows = Mail.objects.select_related("company")
    return rows if user.oversees else rows.none()


def published_documents() -> QuerySet[PublishedDocument]:
    return PublishedDocument.objects.filter(withdrawn_at=None).select_related("file")


@lru_cache(maxsize=6)
def _parsed(pk: int, _digest: str) -> Run:
    return Run.objects.get(pk=pk)


def shared_run(pk: int) -> Run:
    """For reading only. Every participant's page reads the same large run, so it is parsed once."""
    return _parsed(pk, Run.objects.values_list("digest", flat=True).get(pk=pk))


def latest_run(subject: str) -> Run | None:
    return Run.objects.filter(subject=subject).select_related("made_by", "publication").first()


def published_run(subject: str) -> Run | None:
    return Run.objects.filter(subject=subject, publication__isnull=False).first()


def draft_run(subject: str) -> Run | None:
    latest = latest_run(subject)
    return None if latest is None or latest.is_published else latest
