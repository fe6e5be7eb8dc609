"""The invoices that a keeper awaits from its parties."""

from dataclasses import dataclass
from typing import NamedTuple

from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company, Licence
from settlement.models import NO_MARKET, Invoice, implied_market
from settlement.queries.books import Item
from settlement.rules.invoices import Totals


@dataclass(frozen=True)
class Claim:
    """Identifies what a party may invoice to a keeper for a month."""

    keeper: Company | None
    party: Company
    kind: str
    month: Month
    licence: Licence | None = None
    market: str = NO_MARKET
    """If it is left out, `implied_market` decides."""

    def __post_init__(self) -> None:
        if not self.market:
            object.__setattr__(self, "market", implied_market(self.keeper, self.kind, self.licence))

    @classmethod
    def of_seller(cls, licence: Licence, month: Month) -> "Claim":
        """A producer's claim on the operator for a month's energy."""
        return cls(None, licence.company, Invoice.Kind.ENERGY, month, licence)

    @classmethod
    def of(cls, invoice: Invoice) -> "Claim":
        """The claim that a received invoice was sent for."""
        return cls(
            invoice.keeper, invoice.party, invoice.kind, invoice.month, invoice.licence, invoice.market
        )


class Uninvoiced(NamedTuple):
    """What is left of a claim."""

    totals: Totals
    invoiced: Item | None
    """What the party has invoiced so far."""
