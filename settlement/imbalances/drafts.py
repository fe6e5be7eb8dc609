"""What a BRP's staff should see before they issue a month's invoices."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from opcom_portal.market.largest_changes import largest_changes
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company
from settlement.comparisons import Comparison
from settlement.imbalances.queries import InvoicePair
from settlement.models import BilledMarket, Invoice
from settlement.queries.books import ZERO


def _invoiced(brp: Company, month: Month) -> dict[Company, Decimal]:
    by_party: dict[Company, Decimal] = defaultdict(Decimal)
    issued = Invoice.objects.filter(keeper=brp, month=month, market=BilledMarket.BALANCING, receipt=None)
    for invoice in issued.select_related("party").defer("lines"):
        by_party[invoice.party] += invoice.total
    return dict(by_party)


def invoice_changes(brp: Company, month: Month, pairs: Sequence[InvoicePair]) -> Comparison:
    """Each party's total with VAT, against what it was invoiced for the month or else for the month before."""
    issued = _invoiced(brp, month)
    after = dict(issued)
    for pair in pairs:
        if pair.is_due:
            after[pair.party] = after.get(pair.party, ZERO) + pair.total
    if issued:
        return Comparison(largest_changes(issued, after))
    return Comparison(largest_changes(_invoiced(brp, month - 1), after), month - 1)
