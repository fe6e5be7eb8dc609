"""An adjustment's input, and its effect on each licence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import PermissionDenied

from allocation.documents import AdjustedStretch
from allocation.models import Adjustment, Defaulter
from allocation.queries import inputs, positions, standing
from allocation.queries.positions import Block
from allocation.rules.adjustment_records import Parts, PartySplit, PoolResult, SplitResult
from allocation.rules.adjustments import POOL_ADJUSTMENT, kept_quantity
from allocation.runs import ADJUSTMENT_RUN, AdjustedParty, AdjustedPool, AdjustmentRunInput, DefaultCause
from opcom_portal.caching.answers import remembered
from opcom_portal.market.calculations import StoredCalculation
from opcom_portal.market.periods import Month, hours_between
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Licence, User


class _PoolKey(NamedTuple):
    """What the blocks of one pool have in common."""

    since: date
    until: date
    price: Decimal


def _party(party_id: str, licence: Licence, by_procedure: Mapping[str, Decimal]) -> AdjustedParty:
    return AdjustedParty(
        id=party_id,
        licence_id=licence.pk,
        quantity=round_to(sum(by_procedure.values()), 1),
        parts=Parts(**{procedure: round_to(quantity, 1) for procedure, quantity in by_procedure.items()}),
    )


def _parties_of(
    licence: Licence, party_id: str, blocks: list[Block], cause: str | None
) -> list[AdjustedParty]:
    """One party, as a rule. 7.3¹.3 annuls only the annual part, so the monthly part then stands apart."""
    by_procedure = {block.procedure: block.quantity for block in blocks}
    if cause != Defaulter.Cause.GUARANTEE or positions.MONTHLY not in by_procedure:
        return [_party(party_id, licence, by_procedure)]
    monthly_quantity = by_procedure.pop(positions.MONTHLY)
    monthly = _party(f"{party_id}+monthly", licence, {positions.MONTHLY: monthly_quantity})
    return [_party(party_id, licence, by_procedure), monthly] if by_procedure else [monthly]


def _pool(
    key: _PoolKey,
    blocks: list[Block],
    causes: Mapping[int, str],
    first_day: date,
    licences: Mapping[int, Licence],
) -> AdjustedPool:
    by_licence = positions.group_by_licence(blocks)
    sellers: list[AdjustedParty] = []
    buyers: list[AdjustedParty] = []
    defaulters = []
    for licence, party_id in inputs.party_ids(licences[licence_id] for licence_id in by_licence).items():
        parties = _parties_of(licence, party_id, by_licence[licence.pk], causes.get(licence.pk))
        side = sellers if standing.is_seller(licence) else buyers
        side.extend(parties)
        if licence.pk in causes and any(party.id == party_id for party in parties):
            defaulters.append(party_id)
    return AdjustedPool(
        since=key.since,
        until=key.until,
        first_day=max(key.since, first_day),
        price=round_to(key.price, 2),
        sellers=tuple(sellers),
        buyers=tuple(buyers),
        defaulters=tuple(defaulters),
    )


def _blocks_ahead(adjustment: Adjustment) -> dict[_PoolKey, list[Block]]:
    """The blocks with energy still to be delivered on the first adjusted day, by pool."""
    first_day = adjustment.first_day
    months = [month for month in adjustment.year.months if month.end > first_day]
    by_pool = defaultdict(list)
    for month_blocks in positions.blocks(months).values():
        for block in month_blocks:
            if block.until > first_day and block.quantity:
                by_pool[_PoolKey(block.since, block.until, block.price)].append(block)
    return by_pool


def adjustment_input(adjustment: Adjustment) -> AdjustmentRunInput:
    """What a run made now would be given.

    Quantities of one price and one stretch of days are pooled. Pools with no defaulter stay as they are.
    """
    causes = dict(adjustment.defaulters.values_list("licence", "cause"))
    licences = standing.licences_by_id()
    by_pool = _blocks_ahead(adjustment)
    pools = (
        _pool(key, by_pool[key], causes, adjustment.first_day, licences)
        for key in sorted(by_pool)
        if any(block.licence_id in causes for block in by_pool[key])
    )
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


def party_splits(pool: AdjustedPool, result: PoolResult) -> Iterator[tuple[AdjustedParty, PartySplit]]:
    """The sellers, and then the buyers."""
    for seller in pool.sellers:
        yield seller, result.sellers[seller.id]
    for buyer in pool.buyers:
        yield buyer, result.buyers[buyer.id]


def _split_block(block: Block, first_day: date, split: SplitResult) -> Iterator[Block]:
    """The days before the adjustment, which keep their power, and the days from it."""
    if first_day > block.since:
        yield replace(block, until=first_day, quantity=split.delivered)
    yield replace(
        block,
        since=first_day,
        quantity=split.remaining,
        band_quantity=split.remaining,
        band_hours=hours_between(first_day, block.until),
    )


def adjusted_blocks(run: Run) -> dict[Month, list[Block]]:
    """The blocks that the months in a draft will have. The draft must be current."""
    pools = pools_of(run)
    splits = {}
    for pool, result in pools:
        for party, party_split in party_splits(pool, result):
            for procedure, split in (party_split.parts or {}).items():
                splits[party.licence_id, procedure, pool.start, pool.end] = (pool.first_day, split)
    months = sorted({pool.month for pool, _result in pools})
    adjusted: dict[Month, list[Block]] = {month: [] for month in months}
    for month, blocks in positions.blocks(months).items():
        for block in blocks:
            key = (block.licence_id, block.procedure, block.since, block.until)
            if key in splits:
                first_day, split = splits[key]
                adjusted[month].extend(_split_block(block, first_day, split))
            else:
                adjusted[month].append(block)
    return adjusted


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
