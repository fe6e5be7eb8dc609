"""5.4: who invoices what. A positive amount is owed to the side that issues the invoice."""

from dataclasses import dataclass
from decimal import Decimal

from balancing.rules.figures import Computed
from opcom_portal.market import language
from opcom_portal.market.typed_records import Record

EXTRA_COST = "Costuri suplimentare din echilibrarea sistemului"
EXTRA_REVENUE = "Venituri suplimentare din echilibrarea sistemului"
QUADRANTS = {
    "surplus_received": ("Dezechilibru pozitiv", 1, 1),
    "deficit_received": ("Dezechilibru negativ, la preț negativ", -1, 1),
    "deficit_paid": ("Dezechilibru negativ", -1, -1),
    "surplus_paid": ("Dezechilibru pozitiv, la preț negativ", 1, -1),
}
"""The four groups of the BRP's intervals: each one's name on an invoice, its imbalance's sign and its value's sign."""

_ZERO = Decimal(0)
_SIGN_NAMES = {True: "negativ", False: "pozitiv"}


@dataclass(frozen=True)
class Charge:
    name: str
    amount: Decimal
    is_energy: bool = False


@dataclass(frozen=True)
class MutualCharges:
    """What the BRP invoices to a party, and what that party invoices to the BRP."""

    by_brp: list[Charge]
    to_brp: list[Charge]


class InvoicedLine(Record):
    """One of the four lines at the foot of Annex 7.4."""

    by_brp: bool
    name: str
    quantity: Computed
    value: Computed


def _energy_charge(name: str, quantity: Decimal, amount: Decimal) -> Charge:
    return Charge(f"{name}: {language.romanian_number(quantity, 3)} MWh", amount, is_energy=True)


def _without_zeros(by_brp: list[Charge], to_brp: list[Charge]) -> MutualCharges:
    return MutualCharges(
        by_brp=[charge for charge in by_brp if charge.amount],
        to_brp=[charge for charge in to_brp if charge.amount],
    )


def brp_invoices_imbalance(quantity: Decimal, value: Decimal) -> bool:
    """Annex 7.4: a deficit is the BRP's to invoice and a surplus the member's, whatever the value's sign."""
    return quantity < 0 or (quantity == 0 and value < 0)


def invoiced_lines(quantity: Decimal, value: Decimal) -> list[InvoicedLine]:
    """The four lines at the foot of Annex 7.4. One holds the month's net, and the others zero."""
    line_of_the_net = (brp_invoices_imbalance(quantity, value), value < 0)
    lines = []
    for by_brp, is_negative in ((True, True), (True, False), (False, False), (False, True)):
        holds_net = (by_brp, is_negative) == line_of_the_net
        line = InvoicedLine(
            by_brp=by_brp,
            name=f"Sold dez. {_SIGN_NAMES[by_brp]} cu valoare sold dez. {_SIGN_NAMES[is_negative]}",
            quantity=quantity if holds_net else _ZERO,
            value=value if holds_net else _ZERO,
        )
        lines.append(line)
    return lines


def with_member(quantity: Decimal, value: Decimal, extra: Decimal, fee: Decimal) -> MutualCharges:
    """The BRP invoices a deficit, an extra cost and its fee. The member invoices a surplus and an extra revenue."""
    by_brp = [Charge(EXTRA_COST, max(_ZERO, -extra)), Charge("Tarif fix pentru servicii PRE", fee)]
    to_brp = [Charge(EXTRA_REVENUE, max(_ZERO, extra))]
    if brp_invoices_imbalance(quantity, value):
        by_brp.insert(0, _energy_charge("Sold dezechilibru negativ", -quantity, -value))
    else:
        to_brp.insert(0, _energy_charge("Sold dezechilibru pozitiv", quantity, value))
    return _without_zeros(by_brp, to_brp)


def with_tso(quadrants: dict[str, tuple[Decimal, Decimal]], extra: Decimal) -> MutualCharges:
    """Each side invoices the gross amounts owed to it. `quadrants` holds the MWh and lei of `QUADRANTS`."""
    by_brp: list[Charge] = []
    to_brp: list[Charge] = []
    for key, (name, _imbalance_sign, value_sign) in QUADRANTS.items():
        quantity, value = quadrants[key]
        side = by_brp if value_sign > 0 else to_brp
        side.append(_energy_charge(name, abs(quantity), abs(value)))
    if extra > 0:
        by_brp.append(Charge(EXTRA_REVENUE, extra))
    else:
        to_brp.append(Charge(EXTRA_COST, abs(extra)))
    return _without_zeros(by_brp, to_brp)
