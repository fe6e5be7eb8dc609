"""The kinds of document that MACEE issues, and how each is made from what it stores."""

from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from allocation.files.annex_writer import write_annex
from allocation.files.annexes import Annex, Row
from allocation.files.figures import FigureLine, write_figures
from opcom_portal.market.typed_records import Json
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind

ANNEX_2, CONSOLIDATION = "macee-annex-2", "macee-consolidation"
CONTRACT_ANNEX, ADJUSTMENT_NOTICE, REFUSAL = (
    "macee-contract-annex",
    "macee-adjustment-notice",
    "macee-refusal",
)


def _annex_2(document: Document) -> bytes:
    party, body = document.content["party"], document.content["body"]
    row = Row("approved", None, tuple(map(Decimal, body["values"])))
    return write_annex(Annex(2, party["name"], party["eic"], party["acer"], body["year"], (row,)))


def consolidation_body(year: int, lines: Iterable[FigureLine]) -> Json:
    kept = [[f.eic, f.licence, f.form, f.row, [f"{value:.1f}" for value in f.values], f.name] for f in lines]
    return {"year": year, "lines": kept}


def _consolidation(document: Document) -> bytes:
    body = document.content["body"]
    lines = (
        FigureLine(eic, licence, form, row, tuple(map(Decimal, values)), name)
        for eic, licence, form, row, values, name in body["lines"]
    )
    title = f"Situația centralizată a prognozelor de consum ({document.number}), cu valorile propuse spre validare"
    return write_figures(title, body["year"], lines, "anre-validation")


KINDS = {
    ANNEX_2: DocumentKind(_("Annex 2: figures approved by ANRE"), "A2", {"xlsx": _annex_2}),
    CONSOLIDATION: DocumentKind(_("Consolidated consumption forecasts"), "SC", {"xlsx": _consolidation}),
    CONTRACT_ANNEX: DocumentKind(_("Contract Annex 4: quantities and powers"), "AC", {"pdf": pdf.render}),
    ADJUSTMENT_NOTICE: DocumentKind(_("Contract Annex 5: notice of adjustment"), "NA", {"pdf": pdf.render}),
    REFUSAL: DocumentKind(_("Notice to ANRE of a refusal to sign"), "NR", {"pdf": pdf.render}),
}
