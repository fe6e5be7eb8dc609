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
"""A product of kWh and bani/MWh is in thousandths of a ban."""
_INT64_ROOM = 2**61
_BLOCK = 256  # intervals worked at a time, so that the temporary arrays stay in the cache


@dataclass(frozen=True)
class Prices:
    deficit: Whole
    surplus: Whole

    def __getitem__(self, intervals: slice) -> "Prices":
        return Prices(self.deficit[intervals], self.surplus[intervals])

    def value_of(self, imbalance: Whole) -> Whole:
        """5.2.1, 5.2.2 d: the imbalance at the price for its sign, not yet rounded."""
        return imbalance * np.where(imbalance < 0, self.deficit, self.surplus)


@dataclass(frozen=True)
class ImbalanceShares:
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
    """Each amount divided by `per_ban`, to the nearest whole number, with halves away from zero."""
    return np.sign(amounts) * ((2 * abs(amounts) + per_ban) // (2 * per_ban))


def largest_magnitude(figures: Whole) -> int:
    return max(int(figures.max(initial=0)), -int(figures.min(initial=0)))


def widened(imbalance: Whole, prices: Prices, per_ban: int = KWH_BANI) -> tuple[Whole, Prices]:
    """The figures as int64, or as Python integers if sharing them might overflow, which int64 does silently."""
    member_count, interval_count = imbalance.shape
    energy = largest_magnitude(imbalance)
    price = max(1, largest_magnitude(prices.deficit), largest_magnitude(prices.surplus))
    largest_in_an_interval = energy * member_count * max(energy, per_ban, 4 * price)
    largest_in_a_total = 4 * energy * price * interval_count
    fits = max(largest_in_an_interval, largest_in_a_total, price, per_ban) < _INT64_ROOM
    number_type = np.int64 if fits else object
    widened_prices = Prices(prices.deficit.astype(number_type), prices.surplus.astype(number_type))
    return imbalance.astype(number_type, copy=False), widened_prices


def _largest_remainders(remainders: Whole, counts: Whole) -> NDArray[np.bool_]:
    """Marks in each column as many of the largest remainders as `counts` says. Among equals, the first rows win."""
    member_count = len(remainders)
    ascending = np.sort(np.ascontiguousarray(remainders.T))
    threshold_places = np.minimum(member_count - counts, member_count - 1).astype(np.int64)
    thresholds = ascending[np.arange(len(counts)), threshold_places]
    above = remainders > thresholds
    tied = remainders == thresholds
    left_for_ties = counts - above.sum(axis=0)
    return above | (tied & (np.cumsum(tied, axis=0, dtype=np.int32) <= left_for_ties))


def _share_block(imbalance: Whole, prices: Prices, per_ban: int) -> ImbalanceShares:
    """A member's exact value is its stand-alone value + |imbalance| × gain / volume (5.2.3, 5.2.4)."""
    alone = prices.value_of(imbalance)
    size = abs(imbalance)
    volume = size.sum(axis=0)
    brp_imbalance = imbalance.sum(axis=0)
    exact_brp_values = prices.value_of(brp_imbalance)
    brp_values = rounded(exact_brp_values, per_ban)
    gain = exact_brp_values - alone.sum(axis=0)

    # The gain's quotient and remainder are multiplied apart, which keeps every product within `widened`'s bound.
    divisor = np.maximum(volume, 1)
    spill = size * (gain % divisor)
    carried = spill // divisor
    whole_units = alone + size * (gain // divisor) + carried

    floors = whole_units // per_ban
    remainders = (whole_units - floors * per_ban - carried) * divisor + spill
    values = floors + _largest_remainders(remainders, brp_values - floors.sum(axis=0))
    alone_totals = rounded(alone, per_ban).sum(axis=1)
    return ImbalanceShares(values, alone_totals, brp_imbalance, brp_values, gain, volume)


def share(imbalance: Whole, prices: Prices, per_ban: int = KWH_BANI) -> ImbalanceShares:
    """Each member's value in each interval. `per_ban` is how many units of energy × units of price make a ban."""
    imbalance, prices = widened(imbalance, prices, per_ban)
    spans = [slice(start, start + _BLOCK) for start in range(0, imbalance.shape[1], _BLOCK)]
    blocks = [_share_block(imbalance[:, span], prices[span], per_ban) for span in spans]
    return ImbalanceShares(
        values=np.hstack([block.values for block in blocks]),
        alone=np.sum([block.alone for block in blocks], axis=0),
        brp_imbalance=np.concatenate([block.brp_imbalance for block in blocks]),
        brp_values=np.concatenate([block.brp_values for block in blocks]),
        gain=np.concatenate([block.gain for block in blocks]),
        volume=np.concatenate([block.volume for block in blocks]),
    )


def unit_gain(gain: int, volume: int) -> Fraction:
    """5.2.3 c: C, in units of price."""
    return Fraction(gain, volume) if volume else Fraction(0)


def revised(prices: Prices, gain: Whole, volume: Whole, per_ban: int = 1) -> tuple[list[int], list[int]]:
    """5.2.4: the deficit and surplus prices inside the BRP, rounded for display. `per_ban` units of price make one."""
    unit_gains = list(map(unit_gain, gain.tolist(), volume.tolist()))

    def shifted(tso_prices: Whole, sign: int) -> list[int]:
        pairs = zip(tso_prices.tolist(), unit_gains, strict=True)
        return [nearest((price + sign * shift) / per_ban) for price, shift in pairs]

    return shifted(prices.deficit, -1), shifted(prices.surplus, 1)


def _sign(amount: int) -> int:
    return (amount > 0) - (amount < 0)


def counted(imbalance: Whole, brp_imbalance: Whole, system: Whole, extra: int) -> NDArray[np.bool_]:
    """5.3: where a member went with its BRP, and the BRP against the system for a revenue, or with it for a cost."""
    brp_counts = np.sign(brp_imbalance) * np.sign(system) * _sign(extra) < 0
    with_surplus = (imbalance > 0) & (brp_counts & (brp_imbalance > 0))
    with_deficit = (imbalance < 0) & (brp_counts & (brp_imbalance < 0))
    return np.asarray(with_surplus | with_deficit)


def contributions(imbalance: Whole, brp_imbalance: Whole, system: Whole, extra: int) -> list[int]:
    """5.3: each member's absolute imbalance, summed over the intervals that count."""
    counted_energy = abs(imbalance)
    counted_energy *= counted(imbalance, brp_imbalance, system, extra)  # in place, since the array is large
    return [int(total) for total in counted_energy.sum(axis=1)]


def share_extra(extra: int, weights: list[int]) -> list[int]:
    """5.3: each member's part of the extra, by largest remainder. With no contributor it stays with the BRP."""
    total_weight = sum(weights)
    if not total_weight:
        return [0] * len(weights)
    parts = [abs(extra) * weight // total_weight for weight in weights]
    remainders = [abs(extra) * weight % total_weight for weight in weights]
    by_remainder = sorted(range(len(weights)), key=lambda row: -remainders[row])
    for row in by_remainder[: abs(extra) - sum(parts)]:
        parts[row] += 1
    return [part * _sign(extra) for part in parts]


def contracted(net_power: Whole) -> Whole:
    """5.2.2 a: from kW sold less kW bought, to kWh in a quarter of an hour."""
    return rounded(net_power, 4)
