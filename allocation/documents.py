"""The kinds of document that MACEE issues: what each says, and how its files are made from that."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from pydantic import ConfigDict

from allocation.files.annex_writer import write_annex
from allocation.files.annexes import Annex, Row
from allocation.files.figures import FigureLine, write_figures
from allocation.models import Form
from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.typed_records import Figure, IsoDay, IsoMonth, Record, Rows
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind

_TENTH = Decimal("0.1")


def with_one_decimal(quantities: Iterable[Decimal]) -> tuple[Decimal, ...]:
    """Quantities as the workbooks keep them."""
    return tuple(quantity.quantize(_TENTH) for quantity in quantities)


class ApprovalBody(Record):
    """Annex 2: ANRE's approved figures for one producer (7.2.6)."""

    year: int
    values: Rows[Figure]
    """MWh, from January to December."""


class ConsolidatedLine(NamedTuple):
    """A line of the consolidated workbook. It is stored as a list, in this order."""

    eic: str
    licence: str
    form: str
    row: str
    values: Rows[Figure]
    name: str


class ConsolidationBody(Record):
    """The buyers' forecasts, with the figures that ANRE is asked to validate (7.2.11)."""

    model_config = ConfigDict(strict=False)  # so that a stored list is read as a named tuple

    year: int
    lines: Rows[ConsolidatedLine]


class ProcedurePart(Record):
    """What the annual or the monthly session gives a licence in one month."""

    quantity: Figure
    price: Figure | None
    """None if it gives nothing."""


class PowerStretch(Record):
    since: IsoDay
    last_day: IsoDay
    power: Figure


class ContractMonth(Record):
    month: IsoMonth
    annual: ProcedurePart
    monthly: ProcedurePart
    quantity: Figure
    powers: Rows[PowerStretch]

    def power_on(self, day: date) -> Decimal:
        return next(stretch.power for stretch in self.powers if stretch.since <= day <= stretch.last_day)


class ContractAnnexBody(Record):
    """Annex 4 to the contract: a licence's quantities and powers for the year (6.1.20)."""

    licence: str
    occasion: str
    """The session or adjustment that last changed it, in Romanian."""
    months: Rows[ContractMonth]
    quantity: Figure


class AdjustedStretch(Record):
    """What an adjustment does to one licence, at one price and over one stretch of days. Quantities are in MWh."""

    month: IsoMonth
    first_day: IsoDay
    last_day: IsoDay
    days: int
    days_left: int
    price: Figure
    own_side: Figure
    """What the licence's side of the market had left, without the defaulters."""
    traded: Figure
    """What can still be traded: the smaller side."""
    defaulted: bool
    before: Figure
    delivered: Figure
    undelivered: Figure
    remaining: Figure
    cut: Figure


class NoticeRow(AdjustedStretch):
    power: Figure
    """The MW of all the licence's quantities on those days."""


class AdjustmentNoticeBody(Record):
    """Annex 5 to the contract (6.1.19). It names no defaulter but the addressee."""

    licence: str
    first_day: IsoDay
    cause: str | None
    """Why the addressee defaulted. None if it was another party."""
    annex: str
    """The number of the Annex 4 that is now in force."""
    rows: Rows[NoticeRow]
    cut: Figure


class RefusalNoticeBody(Record):
    """Tells ANRE that a participant did not sign (7.5.8)."""

    contract: str
    participant: PartyDetails
    licence: str
    annex: str
    sent_on: IsoDay
    due: IsoDay
    remark: str


class WithdrawalBody(Record):
    """Withdraws a notice that was sent by mistake."""

    notice: str
    """The withdrawn notice's number."""
    issued_on: IsoDay
    reason: str
    restored_from: IsoDay | None = None
    """For a notice of adjustment: the first day on which the adjustment no longer counts."""


def consolidate(year: int, lines: Iterable[FigureLine]) -> ConsolidationBody:
    consolidated = (
        ConsolidatedLine(
            line.eic, line.licence, line.form, line.row, with_one_decimal(line.values), line.name
        )
        for line in lines
    )
    return ConsolidationBody(year=year, lines=tuple(consolidated))


def _approval_workbook(document: Document) -> bytes:
    producer = document.party_details
    approval = APPROVAL.body_of(document)
    row = Row("approved", None, approval.values)
    return write_annex(Annex(2, producer.name, producer.eic, producer.acer or "", approval.year, (row,)))


def _consolidation_workbook(document: Document) -> bytes:
    consolidation = CONSOLIDATED_FORECASTS.body_of(document)
    lines = (
        FigureLine(line.eic, line.licence, line.form, line.row, line.values, line.name)
        for line in consolidation.lines
    )
    title = f"Situația centralizată a prognozelor de consum ({document.number}), cu valorile propuse spre validare"
    return write_figures(title, consolidation.year, lines, Form.ANRE_VALIDATION)


APPROVAL: DocumentKind[ApprovalBody] = DocumentKind(
    _("Annex 2: figures approved by ANRE"),
    "A2",
    {"xlsx": _approval_workbook},
    code="macee-annex-2",
    body=ApprovalBody,
)
CONSOLIDATED_FORECASTS: DocumentKind[ConsolidationBody] = DocumentKind(
    _("Consolidated consumption forecasts"),
    "SC",
    {"xlsx": _consolidation_workbook},
    code="macee-consolidation",
    body=ConsolidationBody,
)
QUANTITIES_ANNEX = DocumentKind(
    _("Contract Annex 4: quantities and powers"),
    "AC",
    {"pdf": pdf.render},
    code="macee-contract-annex",
    body=ContractAnnexBody,
)
NOTICE_OF_ADJUSTMENT = DocumentKind(
    _("Contract Annex 5: notice of adjustment"),
    "NA",
    {"pdf": pdf.render},
    code="macee-adjustment-notice",
    body=AdjustmentNoticeBody,
)
NOTICE_OF_REFUSAL = DocumentKind(
    _("Notice to ANRE of a refusal to sign"),
    "NR",
    {"pdf": pdf.render},
    code="macee-refusal",
    body=RefusalNoticeBody,
)
NOTICE_OF_WITHDRAWAL = DocumentKind(
    _("Withdrawal of a notice"), "RN", {"pdf": pdf.render}, code="macee-withdrawal", body=WithdrawalBody
)
ALL_KINDS = (
    NOTICE_OF_WITHDRAWAL,
    APPROVAL,
    CONSOLIDATED_FORECASTS,
    QUANTITIES_ANNEX,
    NOTICE_OF_ADJUSTMENT,
    NOTICE_OF_REFUSAL,
)
