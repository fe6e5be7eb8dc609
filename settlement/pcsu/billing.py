"""How PCSU hooks into the books."""

from collections.abc import Iterable
from decimal import Decimal

from opcom_portal.records.safeguards.changes import register_change_kinds
from opcom_portal.registry.models import Company, Guarantee
from settlement.billing import Billing
from settlement.models import Invoice
from settlement.pcsu import queries
from settlement.pcsu.reversals import PenaltyReversal
from settlement.queries.books import Item

register_change_kinds(PenaltyReversal())


class PcsuBilling(Billing):
    def payable(self, item: Item) -> Decimal:
        return queries.collected_for(item) if item.is_penalty else super().payable(item)

    def payment_text(self, invoice: Invoice) -> str:
        if invoice.kind == Invoice.Kind.PENALTY:
            return f"Penalitate PCSU {invoice}"
        return super().payment_text(invoice)

    def guarantees_for_overdue(self, company: Company) -> Iterable[Guarantee]:
        """None: a guarantee is bound to one auction, and is drawn only for that auction's penalties."""
        return ()
