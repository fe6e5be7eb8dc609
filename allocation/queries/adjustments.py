"""An adjustment's input, and its effect on each licence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain

from django.core.exceptions import PermissionDenied

from allocation.documents import AdjustedStretch
from allocation.models import Adjustment
from allocation.queries import positions, standing
from allocation.queries.pools import pools_ahead, split_blocks
from allocation.queries.positions import Block
from allocation.rules.adjustment_records import PartySplit, PoolResult
from allocation.rules.adjustments import POOL_ADJUSTMENT, kept_quantity
from allocation.runs import ADJUSTMENT_RUN, AdjustedParty, AdjustedPool, AdjustmentRunInput, DefaultCause
from opcom_portal.caching.answers import remembered
from opcom_portal.market.calculations import StoredCalculation
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Licence, User


def adjustment_input(adjustment: Adjustment) -> AdjustmentRunInput:
    """What a run made now would be given.

    Quantities of one price and one stretch of days are pooled. Pools with no defaulter stay as they are.
    """
    causes = dict(adjustment.defaulters.values_list("licence", "cause"))
    licences = standing.licences_by_id()
    months = [month for month in adjustment.year.months if month.end > adjustment.first_day]
    blocks = chain.from_iterable(positions.blocks(months).values())
    pools = pools_ahead(blocks, causes, adjustment.first_day, licences)
    return AdjustmentRunInput(
        first_day=adjustment.first_day,
        causes=tuple(DefaultCause(licence_id=pk, cause=cause) for pk, cause in sorted(causes.items())),
        pools=tuple(pool for pool in pools if pool.defaulters),
    )


@remembered
def is_current(adjustment_id: int, run_id: int) -> bool:
    """Whether the run's input is what the adjustment would take now."""
    present_input = adjustment_input(Adjustment.objects.get(pk=adjustment_id))
    return ADJUSTMENT_RUN.is_current(Run.objects.get(pk=run_id), present_input)


def pools_of(run: Run) -> list[tuple[AdjustedPool, PoolResult]]:
    """Each pool's input with its result."""
    return list(zip(ADJUSTMENT_RUN.input_of(run).pools, ADJUSTMENT_RUN.result_of(run).pools, strict=True))


def pool_calculation(run: Run, index: int) -> StoredCalculation | None:
    """One pool as a calculation of its own, under the rules that made the run. None if there is no such pool."""
    pools = pools_of(run)
    if index >= len(pools):
        return None
    pool, result = pools[index]
    return POOL_ADJUSTMENT.stored(pool, result, run.rules_version)


def adjusted_blocks(run: Run) -> dict[Month, list[Block]]:
    """The blocks that the months in a draft will have. The draft must be current."""
    pools = pools_of(run)
    months = sorted({pool.month for pool, _result in pools})
    return {month: split_blocks(blocks, pools) for month, blocks in positions.blocks(months).items()}


@dataclass(frozen=True)
class LicenceEffect:
    """What an adjustment does to one licence: a row for each pool that it is in."""

    licence: Licence
    rows: list[AdjustedStretch]

    @property
    def cut(self) -> Decimal:
        return _total(row.cut for row in self.rows)

    def cut_in(self, month: Month) -> Decimal:
        return _total(row.cut for row in self.rows if row.month == month)


def _total(quantities: Iterable[Decimal]) -> Decimal:
    return sum(quantities, Decimal(0))


def _side_stretches(
    pool: AdjustedPool, parties: Sequence[AdjustedParty], splits: Mapping[str, PartySplit], traded: Decimal
) -> Iterator[tuple[int, AdjustedStretch]]:
    """For each licence id on one side of a pool. A licence that stands as two parties gets their sum."""
    by_licence: dict[int, list[AdjustedParty]] = defaultdict(list)
    for party in parties:
        by_licence[party.licence_id].append(party)
    own_side = kept_quantity(splits, pool.defaulters)
    for licence_id, licence_parties in by_licence.items():
        licence_splits = [splits[party.id] for party in licence_parties]
        stretch = AdjustedStretch(
            month=pool.month,
            first_day=pool.first_day,
            last_day=pool.end - timedelta(days=1),
            days=(pool.end - pool.start).days,
            days_left=(pool.end - pool.first_day).days,
            price=pool.price,
            own_side=own_side,
            traded=traded,
            defaulted=licence_parties[0].id in pool.defaulters,
            before=_total(party.quantity for party in licence_parties),
            delivered=_total(split.delivered for split in licence_splits),
            undelivered=_total(split.undelivered for split in licence_splits),
            remaining=_total(split.remaining for split in licence_splits),
            cut=_total(split.cut for split in licence_splits),
        )
        yield licence_id, stretch


def licence_effects(run: Run, licences: Iterable[Licence]) -> list[LicenceEffect]:
    """For each of these licences whose quantity changes: its cut in each month and at each price."""
    rows: dict[int, list[AdjustedStretch]] = defaultdict(list)
    for pool, result in pools_of(run):
        supply = kept_quantity(result.sellers, pool.defaulters)
        demand = kept_quantity(result.buyers, pool.defaulters)
        for parties, splits in ((pool.sellers, result.sellers), (pool.buyers, result.buyers)):
            for licence_id, stretch in _side_stretches(pool, parties, splits, min(supply, demand)):
                rows[licence_id].append(stretch)
    effects = (LicenceEffect(licence, rows[licence.pk]) for licence in licences)
    return [effect for effect in effects if effect.cut]


@dataclass(frozen=True)
class MonthlyChanges:
    licence: Licence
    cut: Decimal
    by_month: list[Decimal]
    """The change in each of the report's months. A cut is negative."""


@dataclass(frozen=True)
class PoolHeading:
    first_day: date
    price: Decimal


@dataclass(frozen=True)
class AdjustmentReport:
    """An adjustment's run as staff and ANRE see it."""

    months: list[Month]
    """Those in which an affected licence has a quantity."""
    effects: list[LicenceEffect]
    changes: list[MonthlyChanges]
    """The same effects by month, the largest cut first."""
    pools: list[PoolHeading]


@remembered
def _market_report(run_id: int) -> AdjustmentReport:
    run = Run.objects.get(pk=run_id)
    effects = licence_effects(run, standing.licences_by_id().values())
    months = sorted({row.month for effect in effects for row in effect.rows})
    changes = [
        MonthlyChanges(effect.licence, effect.cut, [-effect.cut_in(month) for month in months])
        for effect in effects
    ]
    return AdjustmentReport(
        months=months,
        effects=effects,
        changes=sorted(changes, key=lambda licence_changes: -licence_changes.cut),
        pools=[PoolHeading(pool.first_day, pool.price) for pool in ADJUSTMENT_RUN.input_of(run).pools],
    )


def adjustment_report(user: User, run: Run) -> AdjustmentReport:
    """Every party's cut. Denied to all but staff and ANRE."""
    if not user.oversees:
        raise PermissionDenied
    return _market_report(run.pk)
