"""What companies have to pay, in anyone's books."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from opcom_portal.registry.models import Company
from settlement.models import Invoice
from settlement.queries import books, guarantees
from settlement.queries.books import ZERO, Item


@dataclass(frozen=True)
class Debt:
    item: Item
    amount: Decimal
    """What the party must pay itself. A penalty's is less what is being drawn from the guarantee."""


def debts_of(companies: QuerySet[Company]) -> Iterator[Debt]:
    """Their debts to the operator, and then those to each BRP."""
    brps = Company.objects.filter(pk__in=Invoice.objects.filter(party__in=companies).values("keeper"))
    for keeper in (None, *brps):
        for item in books.items(keeper, Q(party__in=companies), unsettled=True):
            drawn = guarantees.being_executed().get(item.original.pk, ZERO) if item.is_penalty else ZERO
            if item.balance > drawn:
                yield Debt(item, item.balance - drawn)
