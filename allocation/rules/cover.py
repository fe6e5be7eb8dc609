"""The cover that a buyer's guarantees must give (7.2.15-7.2.19). Amounts are in lei."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from opcom_portal.market.rounding import percent_of, round_to


@dataclass(frozen=True)
class Rates:
    tariff: Decimal
    """The single-buyer tariff, in lei/MWh."""
    energy_vat: Decimal
    """Zero under reverse charge, which never applies to tariffs."""
    tariff_vat: Decimal


@dataclass(frozen=True)
class Need:
    quantity: Decimal
    energy: Decimal
    tariff: Decimal
    administration: Decimal
    vat: Decimal

    @property
    def total(self) -> Decimal:
        return self.energy + self.tariff + self.administration + self.vat


def need(purchases: Iterable[tuple[Decimal, Decimal]], unpaid_administration: Decimal, rates: Rates) -> Need:
    """`purchases` are a month's quantities with their prices. Each amount is rounded as it would be invoiced."""
    rows = list(purchases)
    quantity = sum((mwh for mwh, _price in rows), Decimal(0))
    values = [round_to(Fraction(mwh) * Fraction(price), 2) for mwh, price in rows]
    tariff = round_to(Fraction(quantity) * Fraction(rates.tariff), 2)
    taxed = [(value, rates.energy_vat) for value in values]
    taxed += [(tariff, rates.tariff_vat), (unpaid_administration, rates.tariff_vat)]
    vat = sum((round_to(percent_of(value, percent), 2) for value, percent in taxed), Decimal(0))
    return Need(quantity, sum(values, Decimal(0)), tariff, unpaid_administration, vat)


def top_up(needed: Need, held: Decimal) -> Decimal:
    """What must be added to the guarantees held. Zero if they are enough."""
    return max(Decimal(0), needed.total - held)
