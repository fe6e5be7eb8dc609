"""What the search box finds in the books."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from opcom_portal.catalogue import Hit
from opcom_portal.registry.models import User
from settlement.queries import visible

_MOST_HITS = 20


def search_numbers(user: User, text: str) -> Iterator[Hit]:
    """Received invoices, orders and disputes, by number. An issued invoice is found as a document."""
    for invoice in visible.received_invoices_numbered(user, text)[:_MOST_HITS]:
        yield Hit(_("Invoice"), invoice.reference, invoice.get_absolute_url(), str(invoice.party))
    for order in visible.orders(user).filter(number__icontains=text)[:_MOST_HITS]:
        yield Hit(_("Payment order"), order.number, order.get_absolute_url(), str(order.party))
    for dispute in visible.disputes(user).filter(number__icontains=text)[:_MOST_HITS]:
        yield Hit(_("Dispute"), dispute.number, dispute.get_absolute_url(), str(dispute.company))
