"""The invoices that a keeper awaits: a producer's to the operator, and a member's or the TSO's to a BRP."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache

from django.db.models import Q

from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company, Licence
from settlement.models import Invoice
from settlement.queries import imbalances, invoicing
from settlement.queries.books import Item
from settlement.queries.calendar import deadlines
from settlement.rules.invoices import Totals


@dataclass(frozen=True)
class Claim:
    """Which invoice it is."""

    keeper: Company | None
    party: Company
    kind: str
    month: Month
    licence: Licence | None = None

    @classmethod
    def of_seller(cls, licence: Licence, month: Month) -> "Claim":
        return cls(None, licence.company, Invoice.Kind.ENERGY, month, licence)

    @classmethod
    def of(cls, invoice: Invoice) -> "Claim":
        return cls(invoice.keeper, invoice.party, invoice.kind, invoice.month, invoice.licence)

    def pair(self) -> imbalances.Pair | None:
        found = imbalances.pairs(self.keeper, self.month) if self.keeper else []
        return next((each for each in found if (each.party, each.kind) == (self.party, self.kind)), None)

    def due(self, issued_on: date) -> date:
        """A date before the note's does not bring the payment forward."""
        pair = self.pair()
        return imbalances.due_after(max(issued_on, pair.noted_on)) if pair else deadlines(self.month).payout

    def rest(self) -> tuple[Totals, Item | None] | None:
        """What is still to be invoiced, if anything, and what was so far."""
        if self.keeper is None:
            found = invoicing.awaited_from_sellers(Q(licence=self.licence, month=self.month))
            return (found[0].totals, found[0].item) if found else None
        pair = self.pair()
        return (pair.awaited, pair.received) if pair and pair.awaited else None


def rests_by_month(keeper: Company | None) -> Callable[[Invoice], Totals | None]:
    """`Claim.rest` for many of a keeper's received invoices: each month is read once."""

    @cache
    def of(month: Month) -> dict[Claim, Totals]:
        if keeper is None:
            awaited = invoicing.awaited_from_sellers(Q(month=month))
            return {Claim.of_seller(each.note.licence, month): each.totals for each in awaited}
        pairs = imbalances.pairs(keeper, month)
        return {Claim(keeper, each.party, each.kind, month): each.awaited for each in pairs if each.awaited}

    return lambda each: of(each.month).get(Claim(keeper, each.party, each.kind, each.month, each.licence))
