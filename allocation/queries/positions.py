"""What each licence delivers or takes, after all sessions and adjustments: the quantities that are settled."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from django.db.models import F, Max, Q

from allocation.models import AdjustedBlock, Allocation, Session
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import round_to

ANNUAL, MONTHLY = "annual", "monthly"


@dataclass(frozen=True)
class Block:
    """A quantity of one licence, procedure and price, delivered from `since` to before `until`."""

    licence_id: int
    procedure: str
    price: Decimal
    since: date
    until: date
    quantity: Decimal
    band_quantity: Decimal
    band_hours: int
    """With `band_quantity`, the power. Days before an adjustment keep the power that was notified for them."""


@dataclass(frozen=True)
class Stretch:
    """Days in which a licence's power is constant."""

    since: date
    until: date
    power: Decimal

    @property
    def last_day(self) -> date:
        return self.until - timedelta(days=1)


def blocks(
    months: Iterable[Month], only: Q | None = None, before: int | None = None
) -> dict[Month, list[Block]]:
    """A month is its latest adjustment, plus the sessions published since.

    With `before`, a publication's id, later adjustments are ignored.
    """
    found: dict[Month, list[Block]] = {month: [] for month in months}
    publication = "adjustment__run__publication"
    adjusted = AdjustedBlock.objects.filter(month__in=found)
    if before is not None:
        adjusted = adjusted.filter(**{f"{publication}__lt": before})
    latest = dict(adjusted.values_list("month").annotate(last=Max(publication)).order_by())
    if latest:
        current = Q(
            *(Q(month=month, **{publication: last}) for month, last in latest.items()), _connector=Q.OR
        )
        names = [field.name for field in fields(Block)]
        for month, *values in (
            adjusted.filter(current, only or Q()).order_by("pk").values_list("month", *names)
        ):
            found[month].append(Block(*values))
    allocated = Allocation.objects.filter(only or Q(), month__in=found, run=F("session__run"), quantity__gt=0)
    columns = ("month", "licence_id", "session__month", "price", "quantity", "run__publication")
    hours = {month: month.hours for month in found}
    for month, licence_id, monthly, price, quantity, published in allocated.order_by("pk").values_list(
        *columns
    ):
        if published > latest.get(month, 0):
            span = (month.first_day, month.end)
            found[month].append(
                Block(
                    licence_id, MONTHLY if monthly else ANNUAL, price, *span, quantity, quantity, hours[month]
                )
            )
    return found


def by_licence(some: Iterable[Block]) -> dict[int, list[Block]]:
    grouped = defaultdict(list)
    for block in some:
        grouped[block.licence_id].append(block)
    return dict(grouped)


def quantity(some: Iterable[Block], procedure: str | None = None) -> Decimal:
    return round_to(sum(block.quantity for block in some if procedure in (None, block.procedure)), 1)


def power_on(own: Iterable[Block], day: date) -> Decimal:
    """6.1.11: a licence's annual and monthly parts together, rounded once."""
    return round_to(sum(Fraction(b.band_quantity) / b.band_hours for b in own if b.since <= day < b.until), 3)


def stretches(own: Sequence[Block], month: Month) -> list[Stretch]:
    edges = sorted(
        {month.first_day, month.end, *(edge for block in own for edge in (block.since, block.until))}
    )
    return [Stretch(since, until, power_on(own, since)) for since, until in pairwise(edges)]


def allocated_months() -> list[Month]:
    """The months whose monthly session is published, newest first."""
    sessions = Session.objects.exclude(month=None).exclude(run=None).order_by("-month")
    return [month for month in sessions.values_list("month", flat=True) if month]
