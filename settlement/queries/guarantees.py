"""What guarantees answer for. A guarantee answers only for the operator's invoices in its own market."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import working_days
from settlement.billing import billing_of
from settlement.documents import EXECUTION_KIND
from settlement.models import Execution
from settlement.queries import books
from settlement.queries.books import ZERO, Item


def pending_executions() -> QuerySet[Execution]:
    """The requests that a bank has not yet paid, and that were not withdrawn."""
    return Execution.objects.filter(line=None, withdrawn=False)


def being_executed() -> dict[int, Decimal]:
    """What banks were asked for and have not yet paid, by invoice id."""
    asked: dict[int, Decimal] = defaultdict(lambda: ZERO)
    for execution in pending_executions().select_related("document"):
        for invoice in EXECUTION_KIND.body_of(execution.document).invoices:
            asked[invoice.id] += invoice.amount
    return dict(asked)


def guaranteed_items(market: str, only: Q | None = None) -> list[Item]:
    """The unsettled items that the market's guarantees answer for. `only` narrows the original invoices."""
    guaranteed = Q(market=market, receipt=None) & billing_of(market).guaranteed_invoices
    return books.items(None, guaranteed & (only or Q()), unsettled=True)


def executable_among(issued: list[Item], today: date) -> dict[Company, dict[Item, Decimal]]:
    """6.6-6.8: invoices from the banking day after they were due, less what a bank was already asked for."""
    last_banking_day = working_days().add(today + timedelta(days=1), -1)
    asked = being_executed()
    executable: dict[Company, dict[Item, Decimal]] = {}
    for party, party_items in books.by_party(issued).items():
        for item in party_items:
            amount = item.overdue(last_banking_day) - asked.get(item.original.pk, ZERO)
            if amount > 0:
                executable.setdefault(party, {})[item] = amount
    return executable


def executable_in(market: str, today: date, only: Q | None = None) -> dict[Company, dict[Item, Decimal]]:
    """What each company's guarantees for the market can be executed for today."""
    return executable_among(guaranteed_items(market, only), today)


def uncovered_in(market: str, company: Company, day: date) -> Decimal:
    """What a company has been invoiced in the market and not paid, beyond what its guarantees there could pay."""
    unpaid = sum((item.open for item in guaranteed_items(market, Q(party=company))), ZERO)
    requests = pending_executions().filter(guarantee__company=company, guarantee__market=market)
    asked = sum(execution.amount for execution in requests)
    available = sum(guarantee.available_on(day) for guarantee in company.guarantees.filter(market=market))
    return max(ZERO, unpaid - asked - available)
