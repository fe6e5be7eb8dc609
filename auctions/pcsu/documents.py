"""The kinds of document that PCSU issues. All are facts and tables, laid out by one template."""

from django.utils.translation import gettext_lazy as _

from auctions.pcsu.files.reports import write_report
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind

SUMMARY, TRADES, REPORT = "pcsu-summary", "pcsu-trades", "pcsu-report"


def _workbook(document: Document) -> bytes:
    return write_report(document.number, document.content["body"])


KINDS = {
    "pcsu-announcement": DocumentKind(_("PCSU announcement"), "AP", {"pdf": pdf.render}, "pcsu"),
    "pcsu-specifications": DocumentKind(_("PCSU specifications"), "AP", {"pdf": pdf.render}, "pcsu"),
    "pcsu-results": DocumentKind(_("PCSU results"), "AP", {"pdf": pdf.render}, "pcsu"),
    SUMMARY: DocumentKind(_("PCSU indicative offers"), "OI", {"xlsx": _workbook}, "pcsu"),
    TRADES: DocumentKind(_("PCSU bilateral trades"), "TB", {"pdf": pdf.render, "xlsx": _workbook}, "pcsu"),
    REPORT: DocumentKind(_("PCSU monitoring report"), "RM", {"pdf": pdf.render, "xlsx": _workbook}, "pcsu"),
}
