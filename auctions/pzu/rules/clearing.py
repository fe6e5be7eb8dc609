"""One price for one zone and interval, from step bids, or the reason why there is none (art. 2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import largest_remainder

NO_SELL, NO_BUY, NO_BIDS, NO_CROSSING = "no-sell", "no-buy", "no-bids", "no-crossing"


@dataclass(frozen=True)
class Side:
    """The steps of all sellers, or of all buyers."""

    parties: list[str]
    owners: Figures
    """For each step, its party's place in `parties`."""
    quantities: Figures
    prices: Figures

    @classmethod
    def of(cls, steps: Iterable[tuple[str, int, int]]) -> Self:
        """From each step's party, quantity and price. Steps of zero quantity do not count."""
        places: dict[str, int] = {}
        rows = [
            (places.setdefault(party, len(places)), quantity, price)
            for party, quantity, price in steps
            if quantity
        ]
        if sum(row[1] for row in rows) >= 2**63:
            raise OverflowError
        owners, quantities, prices = np.array(rows, np.int64).reshape(-1, 3).T.copy()
        return cls(list(places), owners, quantities, prices)


class _Curve:
    """A side in merit order. A buyer's price is negated, so that the lowest key always trades first."""

    def __init__(self, side: Side, sign: int) -> None:
        keys = side.prices * sign
        self.side, self.order = side, keys.argsort()
        self.keys = keys[self.order]
        self.before = np.zeros(len(keys) + 1, np.int64)
        """The quantity ahead of each step, and then the whole."""
        side.quantities[self.order].cumsum(out=self.before[1:])

    def fill(self, volume: int) -> tuple[Figures, int, int | None]:
        """Each party's accepted quantity, the last key accepted, and the first that is not fully."""
        side, marginal = self.side, int(self.keys[self.before.searchsorted(volume) - 1])
        first, end = self.keys.searchsorted((marginal, marginal + 1)).tolist()
        is_whole = self.before[end] == volume
        accepted, whole = np.zeros(len(side.parties), np.int64), self.order[: end if is_whole else first]
        np.add.at(accepted, side.owners[whole], side.quantities[whole])
        if is_whole:
            return accepted, marginal, int(self.keys[end]) if end < len(self.keys) else None
        level, places, asked = self.order[first:end], {}, dict[str, int]()
        for owner, quantity in zip(side.owners[level].tolist(), side.quantities[level].tolist(), strict=True):
            party = side.parties[owner]
            places[party], asked[party] = owner, asked.get(party, 0) + quantity
        for party, share in largest_remainder(volume - int(self.before[first]), asked).items():
            accepted[places[party]] += share
        return accepted, marginal, marginal


@dataclass(frozen=True)
class Cleared:
    price: int
    volume: int
    lowest: int
    highest: int
    """The range of prices that suits every step."""
    sold: Figures
    bought: Figures
    """By place in each side's `parties`."""


def clear(sell: Side, buy: Side) -> Cleared | str:
    """The largest volume that can trade, at the midpoint of the prices that suit every step. Or else the situation."""
    if not sell.parties or not buy.parties:
        return NO_BUY if sell.parties else NO_SELL if buy.parties else NO_BIDS
    supply, demand = _Curve(sell, 1), _Curve(buy, -1)
    wanted = demand.before[demand.keys.searchsorted(-supply.keys, "right")]
    if not (volume := int(np.minimum(supply.before[1:], wanted).max())):
        return NO_CROSSING
    (sold, last_sell, next_sell), (bought, last_buy, next_buy) = supply.fill(volume), demand.fill(volume)
    lowest = last_sell if next_buy is None else max(last_sell, -next_buy)
    highest = -last_buy if next_sell is None else min(-last_buy, next_sell)
    half = (abs(lowest + highest) + 1) // 2
    return Cleared(half if lowest + highest > 0 else -half, volume, lowest, highest, sold, bought)


def curve(side: Side, *, buys: bool) -> list[tuple[int, int]]:
    """The aggregated curve: each price in merit order, with all that would trade at it."""
    merit = _Curve(side, -1 if buys else 1)
    totals = dict(zip(merit.keys.tolist(), merit.before[1:].tolist(), strict=True))
    return [(-key if buys else key, total) for key, total in totals.items()]
