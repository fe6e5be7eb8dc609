"""Extraordinary adjustments (7.3¹), in whole tenths of a MWh, and as calculations from record to record."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from allocation.rules.adjustment_records import (
    POOL,
    WHOLE,
    AdjustmentInput,
    AdjustmentResult,
    PartySplit,
    PoolInput,
    PoolParty,
    PoolResult,
    SplitResult,
)
from allocation.rules.parties import to_mwh, to_tenths
from allocation.rules.sharing import share
from opcom_portal.market.calculations import Calculation
from opcom_portal.market.rounding import nearest


@dataclass(frozen=True)
class Split:
    delivered: int
    undelivered: int
    """What remained before the adjustment."""
    remaining: int


def _pro_rata(total: int, quantities: Mapping[str, int]) -> dict[str, int]:
    return {party: part.quantity for party, part in share(total, quantities).items()}


def _undelivered(quantities: Mapping[str, int], left: Fraction) -> dict[str, int]:
    return _pro_rata(nearest(sum(quantities.values()) * left), quantities)


def _without_defaulters(quantities: Mapping[str, int], defaulters: Collection[str]) -> dict[str, int]:
    return {party: 0 if party in defaulters else quantity for party, quantity in quantities.items()}


def adjust(
    sellers: Mapping[str, int], buyers: Mapping[str, int], defaulters: Collection[str], left: Fraction
) -> dict[str, Split]:
    """Quantities at one price, of which the fraction `left` is still to be delivered.

    Applied in two steps, so that both the delivered and the remaining energy balance: first what remains is
    set apart on each side; then defaulters lose theirs, and the larger side is shared down to the smaller.
    """
    unsold = _undelivered(sellers, left)
    unbought = _undelivered(buyers, left)
    supply = _without_defaulters(unsold, defaulters)
    demand = _without_defaulters(unbought, defaulters)
    traded = min(sum(supply.values()), sum(demand.values()))
    splits = {}
    for quantities, undelivered, kept in ((sellers, unsold, supply), (buyers, unbought, demand)):
        for party, remaining in _pro_rata(traded, kept).items():
            splits[party] = Split(quantities[party] - undelivered[party], undelivered[party], remaining)
    return splits


def spread(split: Split, parts: Mapping[str, int]) -> dict[str, Split]:
    """A party's delivery and its cut, pro rata over its annual and monthly parts."""
    undelivered = _pro_rata(split.undelivered, parts)
    cuts = _pro_rata(split.undelivered - split.remaining, undelivered)
    return {
        name: Split(parts[name] - undelivered[name], undelivered[name], undelivered[name] - cuts[name])
        for name in parts
    }


def _split_result(split: Split) -> SplitResult:
    return SplitResult(
        delivered=to_mwh(split.delivered),
        undelivered=to_mwh(split.undelivered),
        remaining=to_mwh(split.remaining),
    )


def _party_split(party: PoolParty, split: Split) -> PartySplit:
    parts = None
    if party.parts is not None:
        by_procedure = spread(split, party.parts.tenths_by_procedure)
        parts = {procedure: _split_result(part) for procedure, part in by_procedure.items()}
    return PartySplit(
        delivered=to_mwh(split.delivered),
        undelivered=to_mwh(split.undelivered),
        remaining=to_mwh(split.remaining),
        parts=parts,
    )


def _side_result(parties: Iterable[PoolParty], splits: Mapping[str, Split]) -> dict[str, PartySplit]:
    in_order = sorted(parties, key=lambda party: party.id)
    return {party.id: _party_split(party, splits[party.id]) for party in in_order}


def adjust_pool(pool: PoolInput) -> PoolResult:
    """Delivered energy is counted by days, and the rest is cut."""
    days = (pool.end - pool.start).days
    days_left = (pool.end - pool.first_day).days
    sellers = {seller.id: to_tenths(seller.quantity) for seller in pool.sellers}
    buyers = {buyer.id: to_tenths(buyer.quantity) for buyer in pool.buyers}
    splits = adjust(sellers, buyers, pool.defaulters, Fraction(days_left, days))
    return PoolResult(
        kind=POOL,
        days=days,
        days_left=days_left,
        sellers=_side_result(pool.sellers, splits),
        buyers=_side_result(pool.buyers, splits),
    )


def adjust_pools(adjustment_input: AdjustmentInput) -> AdjustmentResult:
    return AdjustmentResult(kind=WHOLE, pools=tuple(adjust_pool(pool) for pool in adjustment_input.pools))


def kept_quantity(side: Mapping[str, PartySplit], defaulters: Collection[str]) -> Decimal:
    """What remained on one side of a pool once the defaulters were taken out."""
    kept = (split.undelivered for party, split in side.items() if party not in defaulters)
    return sum(kept, Decimal(0))


POOL_ADJUSTMENT = Calculation(POOL, PoolInput, PoolResult, {1: adjust_pool})
ADJUSTMENT = Calculation(WHOLE, AdjustmentInput, AdjustmentResult, {1: adjust_pools})
