"""Blocks as the pools that an adjustment works on, and back. Nothing here reads the database."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from allocation.models import Defaulter
from allocation.queries import positions, standing
from allocation.queries.positions import Block
from allocation.rules.adjustment_records import Parts, PartySplit, PoolResult, SplitResult
from allocation.runs import AdjustedParty, AdjustedPool
from opcom_portal.market.periods import hours_between
from opcom_portal.market.rounding import round_to
from opcom_portal.registry.models import Licence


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
    for licence, party_id in standing.party_ids(licences[licence_id] for licence_id in by_licence).items():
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


def pools_ahead(
    blocks: Iterable[Block], causes: Mapping[int, str], first_day: date, licences: Mapping[int, Licence]
) -> list[AdjustedPool]:
    """The blocks with energy still to be delivered on that day, pooled by price and stretch of days."""
    by_pool = defaultdict(list)
    for block in blocks:
        if block.until > first_day and block.quantity:
            by_pool[_PoolKey(block.since, block.until, block.price)].append(block)
    return [_pool(key, by_pool[key], causes, first_day, licences) for key in sorted(by_pool)]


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


def split_blocks(blocks: Iterable[Block], pools: Iterable[tuple[AdjustedPool, PoolResult]]) -> list[Block]:
    """The blocks as the pools' results leave them. Those in none of the pools stay as they are."""
    splits = {}
    for pool, result in pools:
        for party, party_split in party_splits(pool, result):
            for procedure, split in (party_split.parts or {}).items():
                splits[party.licence_id, procedure, pool.start, pool.end] = (pool.first_day, split)
    adjusted: list[Block] = []
    for block in blocks:
        key = (block.licence_id, block.procedure, block.since, block.until)
        adjusted.extend(_split_block(block, *splits[key]) if key in splits else [block])
    return adjusted
