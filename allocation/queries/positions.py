"""What each licence delivers or takes, after all sessions and adjustments: the quantities that are settled."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import chain, pairwise

from django.db.models import F, Max, Q, QuerySet

from allocation.models import AdjustedBlock, Allocation, RestatedBlock, Restatement, Session
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import round_to

ANNUAL = "annual"
MONTHLY = "monthly"
_PUBLICATION = "adjustment__run__publication"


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


def _latest_adjustments(adjusted: QuerySet[AdjustedBlock]) -> dict[Month, int]:
    """For each adjusted month, the id of the publication that changed it last."""
    return dict(adjusted.values_list("month").annotate(last=Max(_PUBLICATION)).order_by())


def _adjusted_blocks(
    adjusted: QuerySet[AdjustedBlock], latest: Mapping[Month, int]
) -> Iterator[tuple[Month, Block]]:
    if not latest:
        return
    in_force = Q()
    for month, publication_id in latest.items():
        in_force |= Q(month=month, **{_PUBLICATION: publication_id})
    columns = [field.name for field in fields(Block)]
    for month, *values in adjusted.filter(in_force).order_by("pk").values_list("month", *columns):
        yield month, Block(*values)


def _latest_restatements(
    months: Collection[Month], adjusted: Mapping[Month, int], before: int | None
) -> list[Restatement]:
    """Each month's last one, unless an adjustment has followed it."""
    restatements = Restatement.objects.filter(month__in=months).order_by("pk")
    if before is not None:
        restatements = restatements.filter(after__lt=before)
    last = {restatement.month: restatement for restatement in restatements}
    return [
        restatement for month, restatement in last.items() if restatement.after_id >= adjusted.get(month, 0)
    ]


def _restated_blocks(restatements: Collection[Restatement], only: Q) -> Iterator[tuple[Month, Block]]:
    rows = RestatedBlock.objects.filter(only, restatement__in=restatements).order_by("pk")
    for month, *values in rows.values_list("restatement__month", *(field.name for field in fields(Block))):
        yield month, Block(*values)


def session_blocks(month: Month) -> list[Block]:
    """What the sessions in force gave, before any adjustment."""
    return [block for _month, block in _allocated_blocks([month], Q(), {})]


def _allocated_blocks(
    months: Collection[Month], only: Q, latest: Mapping[Month, int]
) -> Iterator[tuple[Month, Block]]:
    """What the sessions gave that were published after each month's latest adjustment."""
    allocations = Allocation.objects.filter(only, month__in=months, run=F("session__run"), quantity__gt=0)
    rows = allocations.order_by("pk").values_list(
        "month", "licence_id", "session__month", "price", "quantity", "run__publication"
    )
    hours = {month: month.hours for month in months}
    for month, licence_id, session_month, price, quantity, publication_id in rows:
        if publication_id > latest.get(month, 0):
            procedure = MONTHLY if session_month else ANNUAL
            block = Block(
                licence_id, procedure, price, month.first_day, month.end, quantity, quantity, hours[month]
            )
            yield month, block


def blocks(
    months: Iterable[Month], only: Q | None = None, before: int | None = None
) -> dict[Month, list[Block]]:
    """Each month's blocks: those of its latest adjustment or restatement, plus those of the sessions published since.

    `only` narrows them by licence. With `before`, a publication's id, later adjustments are ignored.
    """
    by_month: dict[Month, list[Block]] = {month: [] for month in months}
    only = only or Q()
    adjusted = AdjustedBlock.objects.filter(month__in=by_month)
    if before is not None:
        adjusted = adjusted.filter(adjustment__run__publication__lt=before)
    latest = _latest_adjustments(adjusted)
    restatements = _latest_restatements(by_month, latest, before)
    restated = {restatement.month: restatement.after_id for restatement in restatements}
    not_restated = {
        month: publication_id for month, publication_id in latest.items() if month not in restated
    }
    for month, block in chain(
        _adjusted_blocks(adjusted.filter(only), not_restated),
        _restated_blocks(restatements, only),
        _allocated_blocks(by_month, only, latest | restated),
    ):
        by_month[month].append(block)
    return by_month


def group_by_licence(blocks: Iterable[Block]) -> dict[int, list[Block]]:
    """The blocks by licence id."""
    grouped = defaultdict(list)
    for block in blocks:
        grouped[block.licence_id].append(block)
    return dict(grouped)


def total_quantity(blocks: Iterable[Block], procedure: str | None = None) -> Decimal:
    """The MWh of all the blocks, or of one procedure's."""
    return round_to(sum(block.quantity for block in blocks if procedure in (None, block.procedure)), 1)


def band_power_on(licence_blocks: Iterable[Block], day: date) -> Decimal:
    """6.1.11: the MW of a licence's annual and monthly parts together, rounded once."""
    running = (block for block in licence_blocks if block.since <= day < block.until)
    return round_to(sum(Fraction(block.band_quantity) / block.band_hours for block in running), 3)


def power_stretches(licence_blocks: Sequence[Block], month: Month) -> list[Stretch]:
    """The whole month, cut wherever one of a licence's blocks starts or ends."""
    edges = {month.first_day, month.end}
    for block in licence_blocks:
        edges.update((block.since, block.until))
    return [
        Stretch(since, until, band_power_on(licence_blocks, since))
        for since, until in pairwise(sorted(edges))
    ]


def allocated_months() -> list[Month]:
    """The months whose monthly session is published, newest first."""
    sessions = Session.objects.exclude(month=None).exclude(run=None).order_by("-month")
    return [month for month in sessions.values_list("month", flat=True) if month]
