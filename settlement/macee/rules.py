"""The monthly settlement note and what is paid on it, as pure functions, and what MACEE's documents say."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Final, Literal

from pydantic import ConfigDict, RootModel, ValidationInfo, field_validator

from opcom_portal.market.calculations import Calculation
from opcom_portal.market.rounding import percent_of, round_to
from opcom_portal.market.typed_records import (
    LARGEST,
    Amount,
    Exact,
    Figure,
    IsoDay,
    IsoMonth,
    Percent,
    Record,
    Rows,
    Workings,
    omitted_if_none,
    whole_number,
)

NOTE: Final = "settlement-note"
SELLER: Final = "seller"
BUYER: Final = "buyer"
Procedure = Literal["annual", "monthly"]
PROCEDURES: tuple[Procedure, ...] = ("annual", "monthly")
INTERVALS_PER_HOUR = 4

Computed = Annotated[Decimal, Exact(least=-(LARGEST**2), most=LARGEST**2)]
"""A figure of the result. It can be larger than any figure of the input."""


class Trade(Record):
    """What a licence sold or bought in one of the month's two sessions."""

    procedure: Procedure
    quantity: Amount
    price: Annotated[Decimal, Exact(least=0, most=10**6)]


class UnpaidTariffs(RootModel[Rows[Amount]]):
    """Tariffs with their VAT, which JSON holds as a plain list. A stored summary lists only their sum."""

    model_config = ConfigDict(frozen=True)

    @property
    def total(self) -> Decimal:
        return round_to(sum(self.root), 2)


NO_UNPAID_TARIFFS = UnpaidTariffs(())


class NoteInput(Record):
    kind: Literal["settlement-note"] = NOTE
    month: IsoMonth
    role: Literal["seller", "buyer"]
    vat_percent: Percent
    rows: Rows[Trade]
    unpaid_tariffs: UnpaidTariffs = NO_UNPAID_TARIFFS
    suspended_intervals: Annotated[int, whole_number(most=LARGEST)] = 0

    @field_validator("suspended_intervals")
    @classmethod
    def _fit_in_month(cls, suspended: int, info: ValidationInfo) -> int:
        month = info.data.get("month")
        if month and suspended > month.hours * INTERVALS_PER_HOUR:
            raise ValueError(f"{suspended} is above {month.hours * INTERVALS_PER_HOUR}")
        return suspended

    @property
    def is_seller(self) -> bool:
        return self.role == SELLER


class TradeValue(Record):
    """The figures of a purchase are negative."""

    quantity: Computed
    value: Computed
    vat: Computed
    total: Computed


class NoteResult(Record):
    kind: Literal["settlement-note"]
    rows: Rows[TradeValue]
    quantity: Workings[Computed]
    value: Workings[Computed]
    vat: Workings[Computed]
    total: Computed
    to_collect: Computed | None = omitted_if_none()
    """For a buyer: the total with its unpaid tariffs."""
    payment_order: Computed | None = omitted_if_none()
    """For a seller: the total less what is withheld."""
    regularisation: Computed | None = omitted_if_none()
    """For a seller: what is withheld for its unpaid tariffs."""


@dataclass(frozen=True)
class Row:
    quantity: Decimal
    value: Decimal
    vat: Decimal

    @property
    def total(self) -> Decimal:
        return self.value + self.vat


def note_row(quantity: Fraction, price: Decimal, vat_percent: Decimal) -> Row:
    """6.2: value and VAT are rounded on each row. A purchase has a negative quantity."""
    rounded_quantity = round_to(quantity, 3)
    value = round_to(Fraction(rounded_quantity) * Fraction(price), 2)
    return Row(rounded_quantity, value, round_to(percent_of(value, vat_percent), 2))


def summed(rows: Sequence[Row]) -> Row:
    return Row(
        round_to(sum(row.quantity for row in rows), 3),
        round_to(sum(row.value for row in rows), 2),
        round_to(sum(row.vat for row in rows), 2),
    )


def calculate_note(note: NoteInput) -> NoteResult:
    """A licence's monthly note (6.2), less suspended intervals (6.5), and what is then paid (6.7-6.11)."""
    intervals = note.month.hours * INTERVALS_PER_HOUR
    delivered_share = 1 - Fraction(note.suspended_intervals, intervals)
    sign = 1 if note.is_seller else -1
    rows = [
        note_row(sign * Fraction(trade.quantity) * delivered_share, trade.price, note.vat_percent)
        for trade in note.rows
    ]
    whole = summed(rows)
    withheld = min(note.unpaid_tariffs.total, whole.total)
    return NoteResult(
        kind=NOTE,
        rows=tuple(
            TradeValue(quantity=row.quantity, value=row.value, vat=row.vat, total=row.total) for row in rows
        ),
        quantity=whole.quantity,
        value=whole.value,
        vat=whole.vat,
        total=whole.total,
        to_collect=None if note.is_seller else whole.total - note.unpaid_tariffs.total,
        payment_order=whole.total - withheld if note.is_seller else None,
        regularisation=withheld if note.is_seller else None,
    )


NOTE_CALCULATION = Calculation(NOTE, NoteInput, NoteResult, {1: calculate_note})


class IssuedNoteInput(NoteInput):
    """An issued note also says why it has no VAT."""

    reverse_charge: bool = False


class NoteBody(Record):
    """A settlement note (Annexes 1 and 2) or a summary (Annex 3), which is its note with the unpaid tariffs."""

    licence: str
    """Its kind."""
    input: IssuedNoteInput
    result: NoteResult
    previous_total: Figure | None = omitted_if_none()
    """Of the note that this one replaces."""
    reason: str | None = omitted_if_none()
    """Why that note was replaced."""


class CompensatedInvoice(Record):
    series: str
    number: str
    issued_on: IsoDay
    invoiced: Figure
    settled: Figure
    open: Figure


class Compensation(Record):
    """What the operator and a seller set against each other (6.13.2 b)."""

    amount: Figure
    payable: Rows[CompensatedInvoice]
    """By the operator."""
    receivable: Rows[CompensatedInvoice]


class CompensationRequest(Compensation):
    """Annex 4."""

    days: int
    """The time that the seller has to confirm it."""

    @property
    def compensation(self) -> Compensation:
        return Compensation(amount=self.amount, payable=self.payable, receivable=self.receivable)
