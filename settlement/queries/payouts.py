"""What a keeper should pay out now."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from opcom_portal.registry.models import Company
from settlement.billing import billing_of
from settlement.models import Invoice, OpenItem, PaymentOrder
from settlement.queries import books, voided
from settlement.queries.awaited import RestLookup, rest_of_invoice, rests_by_month
from settlement.queries.books import ZERO, Item

_Kind = PaymentOrder.Kind
_MADE = (PaymentOrder.State.RELEASED, PaymentOrder.State.PAID, PaymentOrder.State.WITHHELD)


class Payable(NamedTuple):
    amount: Decimal
    withheld: Decimal
    """The part of the amount that is kept back."""


def _payable_amount(item: Item, rest_of: RestLookup) -> Decimal:
    """8.2, 11.2: never more than the note, although the party has not yet corrected its invoice."""
    rest = rest_of(item.original)
    invoiced_too_much = max(ZERO, -rest.total) if rest else ZERO
    return billing_of(item.market).payable(item) - invoiced_too_much


def payables(
    party_items: list[Item], today: date, rest_of: RestLookup = rest_of_invoice
) -> dict[Invoice, Payable]:
    """What is payable on each of a party's unpaid invoices to the keeper, oldest first.

    Money is withheld from an invoice only for what the party owes in the same market.
    """
    unpaid = [item for item in party_items if item.original.is_received and item.open > 0]
    amounts = {item.original: _payable_amount(item, rest_of) for item in unpaid}
    amounts = {invoice: amount for invoice, amount in amounts.items() if amount > 0}
    withheld: dict[Invoice, Decimal] = {}
    for market, market_items in books.by_market(party_items).items():
        in_market = {invoice: amount for invoice, amount in amounts.items() if invoice.market == market}
        withheld.update(billing_of(market).withheld(in_market, market_items, today))
    return {invoice: Payable(amount, withheld.get(invoice, ZERO)) for invoice, amount in amounts.items()}


def _refunds(keeper: Company | None, unsettled: list[Item]) -> Iterator[PaymentOrder]:
    """An order for the credit of each party that owes nothing."""
    debtors = {item.original.party_id for item in unsettled if item.balance > 0}
    credits = books.credits(keeper)
    creditors = [party_id for party_id, credit in credits.items() if credit > 0 and party_id not in debtors]
    for party in Company.objects.filter(pk__in=creditors):
        yield PaymentOrder(
            party=party, kind=_Kind.REFUND, iban=party.iban, amount=credits[party.pk], withheld=ZERO
        )


def _already_ordered(keeper: Company | None, invoices: QuerySet[Invoice]) -> set[int]:
    """The ids of the invoices that had their first order. A reversed invoice's counts for the one in its place."""
    made = PaymentOrder.objects.filter(batch__keeper=keeper, state__in=_MADE)
    ordered = Invoice.objects.filter(
        Q(pk__in=made.filter(invoice__in=invoices).values("invoice"))
        | Q(pk__in=made.filter(invoice__in=voided.invoice_ids()).values("invoice"))
    ).annotate(is_void=Exists(voided.invoice_ids().filter(row_id=OuterRef("pk"))))
    standing = (
        voided.successor_of(invoice) if invoice.is_void else invoice for invoice in ordered.order_by()
    )
    return {invoice.pk for invoice in standing if invoice}


def proposed_orders(keeper: Company | None, today: date, *, with_refunds: bool) -> Iterator[PaymentOrder]:
    """Unsaved orders for all that is payable.

    An invoice's first order is proposed even if all of it is withheld, so that it can be regularised.
    """
    owed_by_keeper = Invoice.objects.filter(pk__in=OpenItem.objects.values("pk"), receipt__isnull=False)
    already_ordered = _already_ordered(keeper, owed_by_keeper)
    parties = None if with_refunds else Q(party__in=owed_by_keeper.values("party"))
    unsettled = books.items(keeper, parties, unsettled=True)
    rest_of = rests_by_month(keeper)
    for party, party_items in books.by_party(unsettled).items():
        for invoice, payable in payables(party_items, today, rest_of).items():
            is_first = invoice.pk not in already_ordered
            if is_first or payable.amount > payable.withheld:
                yield PaymentOrder(
                    party=party,
                    invoice=invoice,
                    kind=_Kind.INVOICE if is_first else _Kind.REGULARISATION,
                    iban=party.iban,
                    amount=payable.amount - payable.withheld,
                    withheld=payable.withheld,
                )
    if with_refunds:
        yield from _refunds(keeper, unsettled)


def terms(orders: list[PaymentOrder]) -> set[tuple[object, ...]]:
    """What the orders would pay and to whom, so that a draft can be compared with today's proposal."""
    return {(order.party_id, order.invoice_id, order.iban, order.amount, order.withheld) for order in orders}
