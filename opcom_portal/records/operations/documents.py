"""Issuing documents. What a document says is fixed at issue; its files are made from that, once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Generic

from django.db import transaction
from django.utils import timezone, translation

from opcom_portal.market.periods import BUCHAREST
from opcom_portal.records import events
from opcom_portal.records.models import Document, DocumentFile, StoredFile
from opcom_portal.records.models.documents import DOCUMENT_KINDS, Body, DocumentKind
from opcom_portal.records.operations import audit, jobs, locks, numbering
from opcom_portal.records.operations.uploads import store_file
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, User


@dataclass(frozen=True)
class NewDocument(Generic[Body]):
    company: Company | None
    """The addressee. None for what only staff and ANRE see."""
    period: object
    body: Body
    replaces: Document | None = None
    number: str = ""
    """For a kind that has no series of its own."""


def issue(
    kind: DocumentKind[Body],
    new_documents: Sequence[NewDocument[Body]],
    *,
    actor: User | None,
    now: datetime,
    issuer: Company | None = None,
) -> list[Document]:
    """Numbers, seals and stores the documents, and queues the making of their files. No issuer means the operator."""
    if not new_documents:
        return []
    issuer_details = (issuer or registry.operator()).details()
    if kind.series:
        numbers = numbering.next_numbers(kind.series, now, len(new_documents))
    else:
        numbers = [new.number for new in new_documents]
    documents = [
        Document(
            number=number,
            kind=kind.code,
            issuer=issuer,
            company=new.company,
            period=str(new.period),
            version=new.replaces.version + 1 if new.replaces else 1,
            replaces=new.replaces,
            content={
                "issuer": issuer_details,
                "party": new.company and new.company.details(),
                "body": new.body.as_json(),
            },
            body_version=kind.body.shape_version(),
            rules_version=kind.rules_version,
            issued_by=actor,
            issued_at=now,
        )
        for number, new in zip(numbers, new_documents, strict=True)
    ]
    for document in documents:
        document.digest = document.sealed()
    Document.objects.bulk_create(documents)
    subjects = [(document, document.company) for document in documents]
    audit.record_each(events.DOCUMENT_ISSUED, subjects, actor=actor, now=now)
    is_slow = "xlsx" in kind.renderers  # a month of intervals takes seconds
    jobs.enqueue(make_files, [document.pk for document in documents], 1 if is_slow else jobs.BATCH)
    return documents


def make_files(*document_ids: int) -> None:
    """A job. Running it twice, or beside a download, makes each file once."""
    for document in Document.objects.filter(pk__in=document_ids):
        for extension in document.formats:
            file_of(document, extension)


def file_of(document: Document, extension: str) -> StoredFile:
    """The document's file, made now if the worker has not reached it yet."""
    stored_files = DocumentFile.objects.filter(document=document, format=extension).select_related("file")
    if stored := stored_files.first():
        return stored.file
    with translation.override("ro"), timezone.override(BUCHAREST):
        content = DOCUMENT_KINDS[document.kind].renderers[extension](document)
    with transaction.atomic():
        locks.lock_row(document)
        if stored := stored_files.first():  # another process made it meanwhile
            return stored.file
        file = store_file(f"{document.number}.{extension}", content)
        return DocumentFile.objects.create(document=document, format=extension, file=file).file
