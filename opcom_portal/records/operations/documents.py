"""Issuing documents. What a document says is fixed at issue; its files are made from that, once."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext_noop
from django_q.tasks import async_task

from opcom_portal import catalogue
from opcom_portal.market.inputs import Json
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.records.models import Document, DocumentFile, StoredFile
from opcom_portal.records.operations import audit, numbering
from opcom_portal.records.operations.uploads import store_file
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, User


def issue_document(
    kind: str,
    body: Json,
    *,
    company: Company | None,
    period: object,
    actor: User | None,
    now: datetime,
    replaces: Document | None = None,
) -> Document:
    document = Document.objects.create(
        number=numbering.next_number(catalogue.document_kinds[kind].series, now),
        kind=kind,
        company=company,
        period=str(period),
        version=replaces.version + 1 if replaces else 1,
        replaces=replaces,
        content={
            "issuer": registry.operator().details(),
            "party": company and company.details(),
            "body": body,
        },
        issued_by=actor,
        issued_at=now,
    )
    audit.note(gettext_noop("Issued a document"), document, actor=actor, now=now, company=company)
    async_task(
        f"{__name__}.make_files", document.pk
    )  # the queue is a table, so this commits with the document
    return document


def make_files(document_id: int) -> None:
    """A job. Running it twice, or beside a download, makes each file once."""
    document = Document.objects.get(pk=document_id)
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
