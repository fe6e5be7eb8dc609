"""How a market's billing hooks into the books.

The books ask `billing_of(market)` whenever the answer depends on the market. A market that has registered nothing
gets the plain behaviour of `Billing`: its invoices are booked, matched and paid in full, and its own guarantees
answer for them.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q

from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.registry.models import Company, Guarantee, User
from settlement.models import Invoice, PaymentOrder
from settlement.queries.books import Item
from settlement.queries.claims import Claim, Uninvoiced


class Billing:
    """A market's rules for its money. A subclass overrides what differs in its market."""

    document_kinds: tuple[str, ...] = ()
    """The kinds of document, besides invoices, that the market issues and that can be disputed."""
    month_route = ""
    """The route of the page on which a delivery month is closed, if the market has one."""
    guaranteed_invoices = Q()
    """Narrows the market's issued invoices to those that its guarantees answer for."""
    is_invoiced_by_value = False
    """Whether the quantity on a party's invoice is ignored."""
    is_invoiced_at_month_end = False
    """Whether a party's first invoice for a month must bear the month's last day."""

    def __init__(self, market: str) -> None:
        self.market = market

    # Invoices that the keeper awaits from a party.

    def lock_month(self, month: Month) -> None:
        """Locks what a party's invoice is checked against. It is called before the books are locked."""

    def claim_for_upload(self, user: User, options: Json) -> Claim | None:
        """The claim that an upload's options name, if they are this market's and the user may send the invoice."""
        return None

    def uninvoiced(self, claim: Claim) -> Uninvoiced | None:
        """What the party has still to invoice, or None if nothing is awaited."""
        return self.uninvoiced_in_month(claim.keeper, claim.month).get(claim)

    def uninvoiced_in_month(self, keeper: Company | None, month: Month) -> dict[Claim, Uninvoiced]:
        """Every invoice that the keeper awaits for the month."""
        return {}

    def due_day(self, claim: Claim, issued_on: date) -> date:
        """When the keeper must pay a party's invoice of that date."""
        return issued_on

    def is_late(self, invoice: Invoice) -> bool:
        """Whether a party's invoice was received after its deadline."""
        return False

    # Paying out.

    def payable(self, item: Item) -> Decimal:
        """How much of a received invoice may be paid out now."""
        return item.open

    def withheld(
        self, payables: Mapping[Invoice, Decimal], items: Sequence[Item], today: date
    ) -> Mapping[Invoice, Decimal]:
        """What is kept back from a party's payable invoices, given all of its items in this market."""
        return {}

    def payment_text(self, invoice: Invoice) -> str:
        """What the payee reads on its bank statement."""
        return f"Factura {invoice}"

    def after_release(self, orders: Sequence[PaymentOrder], *, actor: User, now: datetime) -> None:
        """Called with the market's orders in a batch that has just been released."""

    # Collecting.

    def after_posting(self, days: Mapping[int, date]) -> None:
        """Called when the market's invoices were opened or settled, with the day of that by original invoice id."""

    def guarantees_for_overdue(self, company: Company) -> Iterable[Guarantee]:
        """The guarantees that are executed when the company's invoices are overdue."""
        return company.guarantees.filter(market=self.market).prefetch_related("events")

    def after_execution(self, company: Company, period: str, *, actor: User, now: datetime) -> None:
        """Called when a request to execute the company's guarantee was made for overdue invoices, or withdrawn."""

    # Disputes.

    def correct(self, document: Document, *, restate: bool, actor: User, now: datetime) -> Document | None:
        """Returns the document that corrects a disputed one, after issuing it if the market can.

        `restate` says that a party's details have changed, so a correction is due even if the figures stand.
        """
        original = document.invoice.corrects or document.invoice
        return Document.objects.filter(invoice__corrects=original, pk__gt=document.pk).first()


_BILLINGS: dict[str, Billing] = {}


def register_billing(billing: Billing) -> None:
    _BILLINGS[billing.market] = billing


def registered_billings() -> list[Billing]:
    return list(_BILLINGS.values())


def billing_of(market: str) -> Billing:
    return _BILLINGS.get(market) or Billing(market)


def billing_of_document(document: Document) -> Billing:
    """The billing behind an invoice, or behind a document of a kind that a market has declared as its own."""
    for billing in _BILLINGS.values():
        if document.kind in billing.document_kinds:
            return billing
    return billing_of(document.invoice.market)
