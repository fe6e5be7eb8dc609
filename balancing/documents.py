"""The kinds of document that a BRP issues."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext_lazy as _

from balancing.models import Settlement, Share
from balancing.queries.results import BrpFigures, MemberFigures
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind
from opcom_portal.sheets.intervals.writing import Out, Written
from opcom_portal.sheets.writing import write_table

TRANSFER, FORMULA, NOTE = "brp-transfer", "brp-formula", "brp-imbalance-note"
EXTRA, STATEMENT, SUMMARY = "brp-extra-note", "brp-statement", "brp-summary"
_SUMMARY_COLUMNS = {
    "surplus": "Dezechilibru pozitiv (MWh)",
    "deficit": "Dezechilibru negativ (MWh)",
    "surplus_value": "Valoare dezechilibru pozitiv (lei)",
    "deficit_value": "Valoare dezechilibru negativ (lei)",
    "value": "Valoare dezechilibru, sold (lei)",
    "alone": "Valoare ca PRE individuală (lei)",
    "saving": "Câștig (lei)",
    "extra": "Venituri (+) sau costuri (−) suplimentare (lei)",
}


def _comparison(one: np.ndarray, other: np.ndarray) -> list[str]:
    return [("", "identic", "opus")[sign] for sign in (np.sign(one) * np.sign(other)).tolist()]


def _written(document: Document, title: str, brp: BrpFigures, columns: list[Out]) -> Written:
    parties = {"PRE": document.content["issuer"], "Membru": document.content["party"]}
    facts = {name: f"{party['name']} ({party['eic']})" for name, party in parties.items() if party}
    return Written(f"{title}, {document.number}", brp.grid, list(brp.grid.days), columns, facts=facts)


def _detail(document: Document) -> Written:
    """Every column that 5.4 lists."""
    own = MemberFigures(Share.objects.get(pk=document.content["body"]["share"]))
    brp = own.brp
    return _written(
        document,
        "Notă de informare detaliată pentru decontarea lunară a dezechilibrului",
        brp,
        [
            Out("Notificat (MWh)", own.contracted),
            Out("Măsurat OMEPA (MWh)", own.metered),
            Out("Dezechilibru sold (MWh)", own.imbalance),
            Out("Dezechilibru pozitiv (MWh)", np.maximum(own.imbalance, 0)),
            Out("Dezechilibru negativ (MWh)", np.minimum(own.imbalance, 0)),
            Out("Preț OTS deficit (lei/MWh)", brp.prices.deficit, 2),
            Out("Preț OTS excedent (lei/MWh)", brp.prices.surplus, 2),
            Out("Preț recalculat deficit (lei/MWh)", brp.revised[0], 2),
            Out("Preț recalculat excedent (lei/MWh)", brp.revised[1], 2),
            Out("Valoare dezechilibru nealocat (lei)", own.alone, 2),
            Out("Valoare dezechilibru realocat (lei)", own.values, 2),
            Out("Dezechilibru PRE (MWh)", brp.imbalance),
            Out("Dezechilibru SEN (MWh)", brp.system),
            Out("Comparație sens SEN – PRE", _comparison(brp.system, brp.imbalance)),
            Out("Comparație sens PRE – membru", _comparison(brp.imbalance, own.imbalance)),
            Out(
                "Dezechilibru care a amplificat/redus dezechilibrul SEN (MWh)",
                abs(own.imbalance) * own.counted,
            ),
            Out("Câștig față de PRE individuală (lei)", own.values - own.alone, 2),
        ],
    )


def _brp_detail(document: Document) -> Written:
    brp = BrpFigures(Settlement.objects.get(pk=document.content["body"]["settlement"]))
    columns = [
        Out("Dezechilibru PRE (MWh)", brp.imbalance),
        Out("Preț deficit (lei/MWh)", brp.prices.deficit, 2),
        Out("Preț excedent (lei/MWh)", brp.prices.surplus, 2),
        Out("Valoare (lei)", brp.values, 2),
    ]
    return _written(document, "Drepturi de încasare și obligații de plată ale PRE", brp, columns)


def _summary(document: Document) -> bytes:
    members = document.content["body"]["figures"]["members"]
    rows = [
        [each["name"], each["eic"], *(Decimal(each[key]) for key in _SUMMARY_COLUMNS)] for each in members
    ]
    return write_table(document.period, ["Participant", "EIC", *_SUMMARY_COLUMNS.values()], rows)


def _with_tables(detail: Callable[[Document], Written]) -> dict[str, Callable[[Document], bytes]]:
    return {
        "pdf": pdf.render,
        "xlsx": lambda each: detail(each).xlsx(),
        "csv": lambda each: detail(each).csv(),
    }


KINDS = {
    TRANSFER: DocumentKind(_("Transfer of balance responsibility"), "TR", {"pdf": pdf.render}),
    FORMULA: DocumentKind(_("Aggregation formula"), "FA", {"pdf": pdf.render}),
    NOTE: DocumentKind(_("Imbalance note"), "NI", _with_tables(_detail)),
    EXTRA: DocumentKind(_("Note on the extra cost or revenue"), "NR", {"pdf": pdf.render}),
    STATEMENT: DocumentKind(_("The BRP's receivables and payables"), "SP", _with_tables(_brp_detail)),
    SUMMARY: DocumentKind(
        _("The BRP's monthly summary for ANRE"), "SA", {"pdf": pdf.render, "xlsx": _summary}
    ),
}
