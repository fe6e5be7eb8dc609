"""The monthly settlement note, and what is paid on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.rounding import percent_of, round_to
from opcom_portal.market.typed_records import Json

NOTE = "settlement-note"
SELLER, BUYER = "seller", "buyer"
PROCEDURES = ("annual", "monthly")
INTERVALS_PER_HOUR = 4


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
    shown = round_to(quantity, 3)
    value = round_to(Fraction(shown) * Fraction(price), 2)
    return Row(shown, value, round_to(percent_of(value, vat_percent), 2))


def summed(rows: Sequence[Row]) -> Row:
    return Row(
        round_to(sum(row.quantity for row in rows), 3),
        round_to(sum(row.value for row in rows), 2),
        round_to(sum(row.vat for row in rows), 2),
    )


def note(given: Node) -> Json:
    """A licence's monthly note (6.2), less suspended intervals (6.5), and what is then paid (6.7-6.11)."""
    role = given["role"].one_of((SELLER, BUYER))
    intervals = given["month"].month().hours * INTERVALS_PER_HOUR
    delivered = 1 - Fraction(given.get("suspended_intervals", 0).count(intervals), intervals)
    sign, vat_percent = (1 if role == SELLER else -1), given["vat_percent"].amount(100)
    rows = []
    for row in given["rows"].each():
        row["procedure"].one_of(PROCEDURES)
        quantity = sign * Fraction(row["quantity"].amount()) * delivered
        rows.append(note_row(quantity, row["price"].amount(10**6), vat_percent))
    whole = summed(rows)
    unpaid = round_to(sum(tariff.amount() for tariff in given.get("unpaid_tariffs", []).each()), 2)

    def figures(row: Row) -> Json:
        return {name: str(getattr(row, name)) for name in ("quantity", "value", "vat", "total")}

    result = {"kind": NOTE, "rows": [figures(row) for row in rows], **figures(whole)}
    if role == BUYER:
        return result | {"to_collect": str(whole.total - unpaid)}
    withheld = min(unpaid, whole.total)
    return result | {"payment_order": str(whole.total - withheld), "regularisation": str(withheld)}
