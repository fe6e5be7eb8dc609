"""An invoice's lines and their totals. Amounts are in lei."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from fractions import Fraction

from opcom_portal.market.rounding import percent_of, round_to
from opcom_portal.market.typed_records import Json

MWH = "MWH"
PIECE = "H87"
"""Units, by their codes in an e-Factura."""


@dataclass(frozen=True)
class Line:
    name: str
    quantity: Decimal
    """Carries the sign: a price is never negative."""
    unit: str
    price: Decimal
    vat_percent: Decimal
    reverse_charge: bool = False

    @property
    def value(self) -> Decimal:
        return round_to(Fraction(self.quantity) * Fraction(self.price), 2)

    @property
    def vat(self) -> Decimal:
        """Rounded on each line, so that an invoice equals its note (6.12.2)."""
        return round_to(percent_of(self.value, self.vat_percent), 2)

    def as_json(self) -> Json:
        figures = {**asdict(self), "value": self.value, "vat": self.vat}
        return {name: str(value) if isinstance(value, Decimal) else value for name, value in figures.items()}

    @classmethod
    def from_json(cls, kept: Json) -> "Line":
        return cls(
            name=kept["name"],
            quantity=Decimal(kept["quantity"]),
            unit=kept["unit"],
            price=Decimal(kept["price"]),
            vat_percent=Decimal(kept["vat_percent"]),
            reverse_charge=kept["reverse_charge"],
        )


@dataclass(frozen=True)
class Totals:
    quantity: Decimal
    net: Decimal
    vat: Decimal

    @property
    def total(self) -> Decimal:
        return self.net + self.vat

    def matches(self, other: "Totals") -> bool:
        """VAT may differ by a ban: some compute it on the total, and we on each row."""
        same = (self.quantity, self.net) == (other.quantity, other.net)
        return same and abs(self.vat - other.vat) <= Decimal("0.01")

    def __neg__(self) -> "Totals":
        return Totals(-self.quantity, -self.net, -self.vat)

    def __sub__(self, other: "Totals") -> "Totals":
        return Totals(self.quantity - other.quantity, self.net - other.net, self.vat - other.vat)


NOTHING = Totals(Decimal("0.000"), Decimal("0.00"), Decimal("0.00"))


def totals(lines: Iterable[Line]) -> Totals:
    listed = list(lines)
    quantity = sum(line.quantity for line in listed if line.unit == MWH)
    net = sum(line.value for line in listed)
    vat = sum(line.vat for line in listed)
    return Totals(round_to(quantity, 3), round_to(net, 2), round_to(vat, 2))


def correction(before: Sequence[Line], after: Sequence[Line]) -> list[Line]:
    """Takes the changed lines back and states the right ones, so that its total is the difference.

    If none has changed, the parties' details have, and all are restated.
    """
    kept = [] if list(before) == list(after) else [line for line in before if line in after]
    wrong = (line for line in before if line not in kept)
    return [
        *(replace(line, name=f"Stornare: {line.name}", quantity=-line.quantity) for line in wrong),
        *(line for line in after if line not in kept),
    ]
