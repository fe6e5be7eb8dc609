"""What each of a BRP's documents says. Energy is in MWh, and money in lei: positive if the party receives it.

A monthly document keeps its `figures` apart from where they came from, because it is replaced only when they change.
"""

from decimal import Decimal

from balancing.rules.figures import Computed
from balancing.rules.formulas import FormulaTerm
from balancing.rules.invoices import InvoicedLine
from opcom_portal.market.typed_records import IsoDay, Record, Rows, omitted_if_none


class TransferBody(Record):
    """Annex 7.1."""

    first_day: IsoDay
    contract: str
    """The service contract's number."""


class FormulaBody(Record):
    first_day: IsoDay
    network: str
    """The name of the network operator, who signs it."""
    terms: Rows[FormulaTerm]


class MonthlyBody(Record):
    reason: str | None = omitted_if_none()
    """Why the month was settled again, on a document that corrects it."""


class ImbalanceTotals(Record):
    """A member's imbalance in a month."""

    surplus: Computed
    deficit: Computed
    surplus_value: Computed
    deficit_value: Computed
    alone: Computed
    """Its value as a BRP of its own."""
    quantity: Computed
    value: Computed


class ImbalanceNoteFigures(ImbalanceTotals):
    saving: Computed
    intervals: str
    """A SHA-256 of the figures by interval, so that a change which leaves the totals alone still replaces the note."""
    invoiced: Rows[InvoicedLine]
    note: str
    """The number and date of the settlement operator's note."""


class ImbalanceNoteBody(MonthlyBody):
    """Annex 7.4. A note that replaces another also has that one's figures, and the difference."""

    figures: ImbalanceNoteFigures
    share: int
    contract: str | None
    previous: ImbalanceNoteFigures | None = omitted_if_none()
    difference: ImbalanceTotals | None = omitted_if_none()


class MonthTerms(Record):
    """What holds for the BRP's month as a whole."""

    note: str
    """The number and date of the settlement operator's note."""
    extra_total: Computed
    contribution_total: Computed


class ExtraShare(Record):
    """A member's part of the extra revenue or cost, and the MWh by which it shares in it."""

    contribution: Computed
    extra: Computed


class ExtraNoteFigures(MonthTerms, ExtraShare):
    percent: Computed

    @property
    def is_cost(self) -> bool:
        return self.extra_total < 0

    @property
    def unsigned_extra(self) -> Decimal:
        return abs(self.extra)

    @property
    def unsigned_extra_total(self) -> Decimal:
        return abs(self.extra_total)


class ExtraNoteBody(MonthlyBody):
    """Annex 7.5. A note that replaces another also has that one's figures, and the difference."""

    figures: ExtraNoteFigures
    share: int
    contract: str | None
    previous: ExtraNoteFigures | None = omitted_if_none()
    difference: ExtraShare | None = omitted_if_none()


class GrossTotals(Record):
    """5.2.1: the BRP's own imbalance and its value over some intervals, with each sign summed apart."""

    surplus: Computed
    deficit: Computed
    receivable: Computed
    payable: Computed
    value: Computed


class DayTotals(GrossTotals):
    day: IsoDay


class StatementFigures(MonthTerms):
    month: GrossTotals
    days: Rows[DayTotals]


class StatementBody(MonthlyBody):
    """The BRP's receivables and payables with the TSO."""

    figures: StatementFigures
    settlement: int


class MemberSummary(ExtraShare, ImbalanceTotals):
    name: str
    eic: str
    saving: Computed


class SummaryFigures(MonthTerms):
    month: GrossTotals
    members: Rows[MemberSummary]
    extra_kept: Computed


class SummaryBody(MonthlyBody):
    """The monthly summary for ANRE."""

    figures: SummaryFigures
    settlement: int
