"""5.4: who invoices what. A positive amount is owed to the side that issues the invoice."""

from dataclasses import dataclass
from decimal import Decimal

from opcom_portal.market import language


@dataclass(frozen=True)
class Charge:
    name: str
    amount: Decimal
    is_energy: bool = False


@dataclass(frozen=True)
class MutualCharges:
    by_brp: list[Charge]
    to_brp: list[Charge]


EXTRA_COST = "Costuri suplimentare din echilibrarea sistemului"
EXTRA_REVENUE = "Venituri suplimentare din echilibrarea sistemului"


def _energy(name: str, quantity: Decimal, amount: Decimal) -> Charge:
    return Charge(f"{name}: {language.romanian_number(quantity, 3)} MWh", amount, is_energy=True)


def _both(by_brp: list[Charge], to_brp: list[Charge]) -> MutualCharges:
    return MutualCharges(*([each for each in side if each.amount] for side in (by_brp, to_brp)))


def brp_invoices_imbalance(quantity: Decimal, value: Decimal) -> bool:
    """Annex 7.4: a deficit is the BRP's to invoice and a surplus the member's, whatever the value's sign."""
    return quantity < 0 or (quantity == 0 and value < 0)


def note_lines(quantity: Decimal, value: Decimal) -> list[dict[str, object]]:
    """The four lines at the foot of Annex 7.4. One holds the month's net, and the others zero."""
    by_brp, names = brp_invoices_imbalance(quantity, value), {True: "negativ", False: "pozitiv"}
    return [
        {
            "by_brp": side,
            "name": f"Sold dez. {names[side]} cu valoare sold dez. {names[is_negative]}",
            "quantity": str(quantity) if (holds := (side, is_negative) == (by_brp, value < 0)) else "0",
            "value": str(value) if holds else "0",
        }
        for side, is_negative in ((True, True), (True, False), (False, False), (False, True))
    ]


def with_member(quantity: Decimal, value: Decimal, extra: Decimal, fee: Decimal) -> MutualCharges:
    nothing = Decimal(0)
    by_brp = [Charge(EXTRA_COST, max(nothing, -extra)), Charge("Tarif fix pentru servicii PRE", fee)]
    to_brp = [Charge(EXTRA_REVENUE, max(nothing, extra))]
    if brp_invoices_imbalance(quantity, value):
        return _both([_energy("Sold dezechilibru negativ", -quantity, -value), *by_brp], to_brp)
    return _both(by_brp, [_energy("Sold dezechilibru pozitiv", quantity, value), *to_brp])


def with_tso(quadrants: dict[str, tuple[Decimal, Decimal]], extra: Decimal) -> MutualCharges:
    """Each side invoices the gross amounts owed to it. `quadrants` holds the MWh and lei of `QUADRANTS`."""
    sides: dict[bool, list[Charge]] = {True: [], False: []}
    for key, (name, _direction, money) in QUADRANTS.items():
        quantity, value = quadrants[key]
        sides[money > 0].append(_energy(name, abs(quantity), abs(value)))
    sides[extra > 0].append(Charge(EXTRA_REVENUE if extra > 0 else EXTRA_COST, abs(extra)))
    return _both(sides[True], sides[False])


QUADRANTS = {
    "surplus_received": ("Dezechilibru pozitiv", 1, 1),
    "deficit_received": ("Dezechilibru negativ, la preț negativ", -1, 1),
    "deficit_paid": ("Dezechilibru negativ", -1, -1),
    "surplus_paid": ("Dezechilibru pozitiv, la preț negativ", 1, -1),
}
"""The BRP's intervals, by the sign of its imbalance and the sign of its value."""
