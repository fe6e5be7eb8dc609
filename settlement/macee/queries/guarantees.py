"""What buyers' MACEE guarantees answer for (6.6-6.8)."""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from opcom_portal.registry.models import Company, Market
from settlement.models import Execution
from settlement.queries import guarantees
from settlement.queries.books import ZERO, Item


def executable(today: date, only: Q | None = None) -> dict[Company, dict[Item, Decimal]]:
    """What each buyer's guarantees can be executed for today. `only` narrows the original invoices."""
    return guarantees.executable_in(Market.MACEE, today, only)


def uncovered_debt(company: Company, day: date) -> Decimal:
    """What a buyer has been invoiced and not paid, beyond what its guarantees could pay."""
    return guarantees.uncovered_in(Market.MACEE, company, day)


def available_cover(company: Company, day: date) -> Decimal:
    """What the company's MACEE guarantees could pay on that day."""
    held = company.guarantees.filter(market=Market.MACEE).prefetch_related("events")
    return sum((guarantee.available_on(day) for guarantee in held), ZERO)


def executions_of(month: object) -> QuerySet[Execution]:
    """The requests to execute MACEE guarantees for a delivery month, withdrawn ones included."""
    return Execution.objects.filter(document__period=str(month), guarantee__market=Market.MACEE)
