"""What each licence delivers or takes in a month: the quantities that are settled."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import F

from allocation.models import Allocation, Session
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Licence


@dataclass(frozen=True)
class Position:
    procedure: str
    """`annual` or `monthly`."""
    quantity: Decimal
    price: Decimal


def positions(month: Month) -> dict[Licence, list[Position]]:
    """The annual part first. Licences with nothing allocated are absent."""
    rows = Allocation.objects.filter(month=month, run=F("session__run"), quantity__gt=0)
    found: dict[Licence, list[Position]] = defaultdict(list)
    for row in rows.select_related("licence__company", "session"):
        found[row.licence].append(
            Position("monthly" if row.session.month else "annual", row.quantity, row.price)
        )
    return {licence: sorted(parts, key=lambda part: part.procedure) for licence, parts in found.items()}


def allocated_months() -> list[Month]:
    """The months whose monthly session is published, newest first."""
    sessions = Session.objects.exclude(month=None).exclude(run=None).order_by("-month")
    return [month for month in sessions.values_list("month", flat=True) if month]
