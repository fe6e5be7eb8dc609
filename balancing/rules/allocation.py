"""5.2, 5.3: each member's share of the BRP's imbalance, for all intervals at once and in whole numbers.

An array has a row for each member, in the order of their ids, and a column for each interval. Money is in bani.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opcom_portal.market.rounding import nearest

Whole = NDArray[Any]
"""int64, or Python integers where those could overflow."""

KWH_BANI = 1000
"""kWh × bani/MWh make a ban in this many."""
_ROOM = 2**61
_BLOCK = 256  # intervals worked at a time, so that the temporary arrays stay in the cache


@dataclass(frozen=True)
class Prices:
    deficit: Whole
    surplus: Whole

    def __getitem__(self, intervals: slice) -> "Prices":
        return Prices(self.deficit[intervals], self.surplus[intervals])

    def value_of(self, imbalance: Whole) -> Whole:
        """5.2.1, 5.2.2 d. Not yet rounded."""
        return imbalance * np.where(imbalance < 0, self.deficit, self.surplus)


@dataclass(frozen=True)
class Shared:
    values: Whole
    """What each member receives (+) or pays (−). A column adds up to `brp_values`."""
    alone: Whole
    """Each member's total as a BRP of its own."""
    brp_imbalance: Whole
    brp_values: Whole
    gain: Whole
    """5.2.3: the BRP's value less the stand-alone values, not rounded."""
    volume: Whole
    """The sum of the members' absolute imbalances."""


def rounded(amounts: Whole, per_ban: int) -> Whole:
    return np.sign(amounts) * ((2 * abs(amounts) + per_ban) // (2 * per_ban))


def widened(imbalance: Whole, prices: Prices, per_ban: int = KWH_BANI) -> tuple[Whole, Prices]:
    """int64 overflows silently, so figures that might are computed as Python integers."""
    arrays = (imbalance, prices.deficit, prices.surplus)
    energy, *price = (max(int(each.max(initial=0)), -int(each.min(initial=0))) for each in arrays)
    members, intervals = imbalance.shape
    volume, dearest = energy * members, max(1, *price)
    largest = max(
        volume * max(energy, per_ban, 4 * dearest), 4 * energy * dearest * intervals, dearest, per_ban
    )
    kind = np.int64 if largest < _ROOM else object
    return imbalance.astype(kind, copy=False), Prices(
        prices.deficit.astype(kind), prices.surplus.astype(kind)
    )


def _largest(remainders: Whole, counts: Whole) -> NDArray[np.bool_]:
    """Marks each column's `counts` largest. Among equals, the first rows."""
    members, columns = len(remainders), np.arange(len(counts))
    by_interval = np.sort(np.ascontiguousarray(remainders.T))
    least = by_interval[columns, np.minimum(members - counts, members - 1).astype(np.int64)]
    above, tied = remainders > least, remainders == least
    return above | (tied & (np.cumsum(tied, axis=0, dtype=np.int32) <= counts - above.sum(axis=0)))


def _share(imbalance: Whole, prices: Prices, per_ban: int) -> tuple[Whole, ...]:
    """A member's exact value is its stand-alone value + |imbalance| × gain / volume (5.2.3, 5.2.4).

    The division is done in two steps, which keeps every product within `widened`'s bound.
    """
    alone, size, net = prices.value_of(imbalance), abs(imbalance), imbalance.sum(axis=0)
    exact, volume = prices.value_of(net), size.sum(axis=0)
    gain, divisor, target = exact - alone.sum(axis=0), np.maximum(volume, 1), rounded(exact, per_ban)
    spill = size * (gain % divisor)
    carried = spill // divisor
    whole = alone + size * (gain // divisor) + carried
    floors = whole // per_ban
    remainders = (whole - floors * per_ban - carried) * divisor + spill
    values = floors + _largest(remainders, target - floors.sum(axis=0))
    return values, rounded(alone, per_ban).sum(axis=1), net, target, gain, volume


def share(imbalance: Whole, prices: Prices, per_ban: int = KWH_BANI) -> Shared:
    """`per_ban` is how many units of energy × units of price make a ban."""
    imbalance, prices = widened(imbalance, prices, per_ban)
    blocks = (slice(start, start + _BLOCK) for start in range(0, imbalance.shape[1], _BLOCK))
    values, alone, *by_interval = zip(
        *(_share(imbalance[:, b], prices[b], per_ban) for b in blocks), strict=True
    )
    return Shared(np.hstack(values), np.sum(alone, axis=0), *(np.concatenate(parts) for parts in by_interval))


def unit_gain(gain: int, volume: int) -> Fraction:
    """5.2.3 c: C, in units of price."""
    return Fraction(gain, volume) if volume else Fraction(0)


def revised(prices: Prices, gain: Whole, volume: Whole, per_ban: int = 1) -> tuple[list[int], list[int]]:
    """5.2.4: the deficit and surplus prices inside the BRP, rounded for display. `per_ban` units of price make one."""
    unit = [unit_gain(*pair) for pair in zip(gain.tolist(), volume.tolist(), strict=True)]
    deficit, surplus = (
        [nearest((price + sign * c) / per_ban) for price, c in zip(side.tolist(), unit, strict=True)]
        for side, sign in ((prices.deficit, -1), (prices.surplus, 1))
    )
    return deficit, surplus


def counted(imbalance: Whole, brp_imbalance: Whole, system: Whole, extra: int) -> NDArray[np.bool_]:
    """5.3: where a member went with its BRP, and the BRP against the system for a revenue, or with it for a cost."""
    matters = np.sign(brp_imbalance) * np.sign(system) * ((extra > 0) - (extra < 0)) < 0
    up, down = matters & (brp_imbalance > 0), matters & (brp_imbalance < 0)
    return np.asarray((imbalance > 0) & up | (imbalance < 0) & down)


def contributions(imbalance: Whole, brp_imbalance: Whole, system: Whole, extra: int) -> list[int]:
    return [
        int(each) for each in (abs(imbalance) * counted(imbalance, brp_imbalance, system, extra)).sum(axis=1)
    ]


def share_extra(extra: int, weights: list[int]) -> list[int]:
    """5.3, by largest remainder. With no contributor it stays with the BRP."""
    if not (total := sum(weights)):
        return [0] * len(weights)
    parts = [divmod(abs(extra) * weight, total) for weight in weights]
    ranked = sorted(range(len(parts)), key=lambda index: -parts[index][1])
    topped = set(ranked[: abs(extra) - sum(floor for floor, _rest in parts)])
    return [
        (floor + (index in topped)) * (1 if extra > 0 else -1) for index, (floor, _rest) in enumerate(parts)
    ]


def contracted(net_power: Whole) -> Whole:
    """5.2.2 a: from kW sold less kW bought, to kWh in a quarter of an hour."""
    return rounded(net_power, 4)
