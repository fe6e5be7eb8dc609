"""The kinds of document that PCSU issues. All are facts and tables, laid out by one template."""

from collections.abc import Callable, Mapping

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from auctions.pcsu.files.reports import report_workbook
from auctions.pcsu.rules.reports import Report
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind


def _workbook(document: Document) -> bytes:
    return report_workbook(document.number, KINDS[document.kind].body_of(document))


def _kind(
    code: str, label: StrOrPromise, series: str, renderers: Mapping[str, Callable[[Document], bytes]]
) -> DocumentKind[Report]:
    return DocumentKind(label, series, renderers, layout="pcsu", code=code, body=Report)


_PDF = {"pdf": pdf.render}
_XLSX = {"xlsx": _workbook}

ANNOUNCEMENT = _kind("pcsu-announcement", _("PCSU announcement"), "AP", _PDF)
SPECIFICATIONS = _kind("pcsu-specifications", _("PCSU specifications"), "AP", _PDF)
RESULTS = _kind("pcsu-results", _("PCSU results"), "AP", _PDF)
INDICATIVE_OFFERS = _kind("pcsu-summary", _("PCSU indicative offers"), "OI", _XLSX)
BILATERAL_TRADES = _kind("pcsu-trades", _("PCSU bilateral trades"), "TB", _PDF | _XLSX)
MONITORING_REPORT = _kind("pcsu-report", _("PCSU monitoring report"), "RM", _PDF | _XLSX)

KINDS: dict[str, DocumentKind[Report]] = {
    kind.code: kind
    for kind in (
        ANNOUNCEMENT,
        SPECIFICATIONS,
        RESULTS,
        INDICATIVE_OFFERS,
        BILATERAL_TRADES,
        MONITORING_REPORT,
    )
}
