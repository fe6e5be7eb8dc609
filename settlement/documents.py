"""The kinds of document that settlement issues."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.catalogue import DocumentKind
from opcom_portal.records import pdf
from opcom_portal.records.models import Document
from settlement import files

NOTE = "settlement-note"


def _note_csv(document: Document) -> bytes:
    return files.write_note_csv(document.number, document.content["party"], document.content["body"])


KINDS = {NOTE: DocumentKind(_("Settlement note"), "ND", {"pdf": pdf.render, "csv": _note_csv})}
