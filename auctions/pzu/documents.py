"""The trade confirmation."""

from django.utils.translation import gettext_lazy as _

from auctions.pzu.files.writing import write_confirmation
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind

CONFIRMATION = "pzu-confirmation"


def _csv(document: Document) -> bytes:
    return write_confirmation(document.number, document.content["party"], document.content["body"])


KINDS = {CONFIRMATION: DocumentKind(_("PZU trade confirmation"), "TZ", {"pdf": pdf.render, "csv": _csv})}
