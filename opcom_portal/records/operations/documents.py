"""Issuing documents. What a document says is fixed at issue; its files are made from that, once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext_noop

from opcom_portal import catalogue
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document, DocumentFile, StoredFile
from opcom_portal.records.operations import audit, jobs, numbering
from opcom_portal.records.operations.uploads import store_file
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, User


@dataclass(frozen=True)
class Draft:
    company: Company | None
    period: object
    body: Json
    replaces: Document | None = None
    number: str = ""
    """For a kind that has no series of its own."""


def issue_documents(
    kind: str, drafts: Sequence[Draft], *, actor: User | None, now: datetime, issuer: Company | None = None
) -> list[Document]:
    if not drafts:
        return []
    details, series = (issuer or registry.operator()).details(), catalogue.document_kinds[kind].series
    numbers = (
        numbering.next_numbers(series, now, len(drafts)) if series else [draft.number for draft in drafts]
    )
    documents = [
        Document(
            number=number,
            kind=kind,
            issuer=issuer,
            company=draft.company,
            period=str(draft.period),
            version=draft.replaces.version + 1 if draft.replaces else 1,
            replaces=draft.replaces,
            content={
                "issuer": details,
                "party": draft.company and draft.company.details(),
                "body": draft.body,
            },
            issued_by=actor,
            issued_at=now,
        )
        for number, draft in zip(numbers, drafts, strict=True)
    ]
    for document in documents:
        document.digest = document.sealed()
    Document.objects.bulk_create(documents)
    subjects = ((document, document.company) for document in documents)
    audit.note_each(gettext_noop("Issued a document"), subjects, actor=actor, now=now)
    is_slow = "xlsx" in catalogue.document_kinds[kind].renderers  # a month of intervals takes seconds
    jobs.enqueue(make_files, [document.pk for document in documents], 1 if is_slow else jobs.BATCH)
    return documents


def make_files(*document_ids: int) -> None:
    """A job. Running it twice, or beside a download, makes each file once."""
    for document in Document.objects.filter(pk__in=document_ids):
        for extension in document.formats:
            file_of(document, extension)


def file_of(document: Document, extension: str) -> StoredFile:
    """The document's file, made now if the worker has not reached it yet."""
    made = DocumentFile.objects.filter(document=document, format=extension).select_related("file")
    if found := made.first():
        return found.file
    with translation.override("ro"), timezone.override(BUCHAREST):
        content = catalogue.document_kinds[document.kind].renderers[extension](document)
    with transaction.atomic():
        Document.objects.select_for_update().get(pk=document.pk)
        if found := made.first():
            return found.file
        file = store_file(f"{document.number}.{extension}", content)
        return DocumentFile.objects.create(document=document, format=extension, file=file).file
