"""The kinds of document that a BRP issues, and their tables as XLSX and CSV."""

from collections.abc import Callable
from typing import Any

import numpy as np
from django.utils.translation import gettext_lazy as _

from balancing.models import Settlement, Share
from balancing.queries.results import BrpFigures, MemberFigures
from balancing.rules.document_bodies import (
    ExtraNoteBody,
    FormulaBody,
    ImbalanceNoteBody,
    StatementBody,
    SummaryBody,
    TransferBody,
)
from opcom_portal.market.quarters import Figures, Grid
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind
from opcom_portal.sheets.intervals.writing import OutputColumn, OutputTable
from opcom_portal.sheets.writing import write_table

_SUMMARY_HEADINGS = {
    "name": "Participant",
    "eic": "EIC",
    "surplus": "Dezechilibru pozitiv (MWh)",
    "deficit": "Dezechilibru negativ (MWh)",
    "surplus_value": "Valoare dezechilibru pozitiv (lei)",
    "deficit_value": "Valoare dezechilibru negativ (lei)",
    "value": "Valoare dezechilibru, sold (lei)",
    "alone": "Valoare ca PRE individuală (lei)",
    "saving": "Câștig (lei)",
    "extra": "Venituri (+) sau costuri (−) suplimentare (lei)",
}
"""By field of `MemberSummary`."""
_REASON_HEADING = "Motivul corecției"
_DIRECTIONS = {1: "identic", -1: "opus", 0: ""}


def _directions_compared(one: Figures, other: Figures) -> list[str]:
    return [_DIRECTIONS[sign] for sign in (np.sign(one) * np.sign(other)).tolist()]


def _interval_table(document: Document, title: str, grid: Grid, columns: list[OutputColumn]) -> OutputTable:
    parties = {"PRE": document.issuer_details}
    if document.company_id:
        parties["Membru"] = document.party_details
    facts = {role: f"{party.name} ({party.eic})" for role, party in parties.items()}
    if reason := KINDS[document.kind].body_of(document).reason:
        facts[_REASON_HEADING] = reason
    return OutputTable(f"{title}, {document.number}", grid, list(grid.days), columns, facts=facts)


def _member_intervals(document: Document) -> OutputTable:
    """The detailed note, with every column that 5.4 lists."""
    member = MemberFigures(Share.objects.get(pk=IMBALANCE_NOTE.body_of(document).share))
    brp = member.brp
    revised_deficit, revised_surplus = brp.revised
    columns = [
        OutputColumn("Notificat (MWh)", member.contracted),
        OutputColumn("Măsurat OMEPA (MWh)", member.metered),
        OutputColumn("Dezechilibru sold (MWh)", member.imbalance),
        OutputColumn("Dezechilibru pozitiv (MWh)", np.maximum(member.imbalance, 0)),
        OutputColumn("Dezechilibru negativ (MWh)", np.minimum(member.imbalance, 0)),
        OutputColumn("Preț OTS deficit (lei/MWh)", brp.prices.deficit, 2),
        OutputColumn("Preț OTS excedent (lei/MWh)", brp.prices.surplus, 2),
        OutputColumn("Preț recalculat deficit (lei/MWh)", revised_deficit, 2),
        OutputColumn("Preț recalculat excedent (lei/MWh)", revised_surplus, 2),
        OutputColumn("Valoare dezechilibru nealocat (lei)", member.alone, 2),
        OutputColumn("Valoare dezechilibru realocat (lei)", member.values, 2),
        OutputColumn("Dezechilibru PRE (MWh)", brp.imbalance),
        OutputColumn("Dezechilibru SEN (MWh)", brp.system),
        OutputColumn("Comparație sens SEN – PRE", _directions_compared(brp.system, brp.imbalance)),
        OutputColumn("Comparație sens PRE – membru", _directions_compared(brp.imbalance, member.imbalance)),
        OutputColumn(
            "Dezechilibru care a amplificat/redus dezechilibrul SEN (MWh)",
            abs(member.imbalance) * member.counted,
        ),
        OutputColumn("Câștig față de PRE individuală (lei)", member.values - member.alone, 2),
    ]
    title = "Notă de informare detaliată pentru decontarea lunară a dezechilibrului"
    return _interval_table(document, title, brp.grid, columns)


def _brp_intervals(document: Document) -> OutputTable:
    brp = BrpFigures(Settlement.objects.get(pk=BRP_STATEMENT.body_of(document).settlement))
    columns = [
        OutputColumn("Dezechilibru PRE (MWh)", brp.imbalance),
        OutputColumn("Preț deficit (lei/MWh)", brp.prices.deficit, 2),
        OutputColumn("Preț excedent (lei/MWh)", brp.prices.surplus, 2),
        OutputColumn("Valoare (lei)", brp.values, 2),
    ]
    return _interval_table(document, "Drepturi de încasare și obligații de plată ale PRE", brp.grid, columns)


def _summary_workbook(document: Document) -> bytes:
    body = ANRE_SUMMARY.body_of(document)
    headings = list(_SUMMARY_HEADINGS.values())
    rows = [[getattr(member, field) for field in _SUMMARY_HEADINGS] for member in body.figures.members]
    if body.reason:
        headings.append(_REASON_HEADING)
        rows = [[*row, body.reason] for row in rows]
    return write_table(document.period, headings, rows)


def _pdf_and_tables(table_of: Callable[[Document], OutputTable]) -> dict[str, Callable[[Document], bytes]]:
    return {
        "pdf": pdf.render,
        "xlsx": lambda document: table_of(document).xlsx(),
        "csv": lambda document: table_of(document).csv(),
    }


TRANSFER_FORM = DocumentKind(
    _("Transfer of balance responsibility"), "TR", {"pdf": pdf.render}, code="brp-transfer", body=TransferBody
)
AGGREGATION_FORMULA = DocumentKind(
    _("Aggregation formula"), "FA", {"pdf": pdf.render}, code="brp-formula", body=FormulaBody
)
IMBALANCE_NOTE: DocumentKind[ImbalanceNoteBody] = DocumentKind(
    _("Imbalance note"),
    "NI",
    _pdf_and_tables(_member_intervals),
    code="brp-imbalance-note",
    body=ImbalanceNoteBody,
)
EXTRA_NOTE = DocumentKind(
    _("Note on the extra cost or revenue"),
    "NR",
    {"pdf": pdf.render},
    code="brp-extra-note",
    body=ExtraNoteBody,
)
BRP_STATEMENT: DocumentKind[StatementBody] = DocumentKind(
    _("The BRP's receivables and payables"),
    "SP",
    _pdf_and_tables(_brp_intervals),
    code="brp-statement",
    body=StatementBody,
)
ANRE_SUMMARY: DocumentKind[SummaryBody] = DocumentKind(
    _("The BRP's monthly summary for ANRE"),
    "SA",
    {"pdf": pdf.render, "xlsx": _summary_workbook},
    code="brp-summary",
    body=SummaryBody,
)

KINDS: dict[str, DocumentKind[Any]] = {
    kind.code: kind
    for kind in (TRANSFER_FORM, AGGREGATION_FORMULA, IMBALANCE_NOTE, EXTRA_NOTE, BRP_STATEMENT, ANRE_SUMMARY)
}
