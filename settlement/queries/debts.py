"""What companies have to pay, in anyone's books."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from opcom_portal.caching.answers import remembered
from opcom_portal.registry.models import Company
from settlement.models import Invoice
from settlement.queries import awaited, books, guarantees
from settlement.queries.books import ZERO, Item


@dataclass(frozen=True)
class Debt:
    item: Item
    amount: Decimal
    """What the party must pay itself. A penalty's is less what is being drawn from the guarantee."""


def _awaits_successor(item: Item) -> bool:
    """What was paid on a reversed invoice is not owed back while the party has the right one to send."""
    return item.is_void and awaited.rest_of_invoice(item.original) is not None


def debts_of(companies: QuerySet[Company]) -> Iterator[Debt]:
    """Their debts to the operator, and then those to each BRP."""
    brps = Company.objects.filter(pk__in=Invoice.objects.filter(party__in=companies).values("keeper"))
    for keeper in (None, *brps):
        for item in books.items(keeper, Q(party__in=companies), unsettled=True):
            drawn = guarantees.being_executed().get(item.original.pk, ZERO) if item.is_penalty else ZERO
            if item.balance > drawn and not _awaits_successor(item):
                yield Debt(item, item.balance - drawn)


@remembered
def outside_invoices(keeper_id: int | None) -> list[tuple[Company, Decimal]]:
    """The parties that owe the keeper something that names no invoice, with the amounts."""
    keeper = Company.objects.get(pk=keeper_id) if keeper_id else None
    owed = {pk: -credit for pk, credit in books.credits(keeper).items() if credit < 0}
    return [(party, owed[party.pk]) for party in Company.objects.filter(pk__in=owed)]
