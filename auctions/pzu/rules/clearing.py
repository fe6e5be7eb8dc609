"""One price for one zone and interval, from step bids, or the reason why there is none (art. 2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, count
from typing import Final, Literal, NamedTuple, Self

import numpy as np

from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import largest_remainder

Situation = Literal["no-sell", "no-buy", "no-bids", "no-crossing"]
NO_SELL: Final = "no-sell"
NO_BUY: Final = "no-buy"
NO_BIDS: Final = "no-bids"
NO_CROSSING: Final = "no-crossing"


@dataclass(frozen=True)
class Side:
    """The steps of all sellers, or of all buyers. Steps of zero quantity are left out."""

    parties: list[str]
    owners: Figures
    """For each step, its party's place in `parties`."""
    quantities: Figures
    prices: Figures

    @classmethod
    def of(cls, steps: Iterable[tuple[str, int, int]]) -> Self:
        """From each step's party, quantity and price. Raises OverflowError if the total does not fit in int64."""
        places: dict[str, int] = {}
        rows = [
            (places.setdefault(party, len(places)), quantity, price)
            for party, quantity, price in steps
            if quantity
        ]
        if sum(quantity for _owner, quantity, _price in rows) >= 2**63:
            raise OverflowError
        owners, quantities, prices = np.array(rows, np.int64).reshape(-1, 3).T.copy()
        return cls(list(places), owners, quantities, prices)

    @classmethod
    def from_columns(cls, step_parties: Sequence[str], quantities: Figures, prices: Figures) -> Self:
        """The same as `of`, for steps that are already in columns and whose total is known to fit in int64."""
        if not quantities.all():
            counted = quantities != 0
            step_parties = list(compress(step_parties, counted.tolist()))
            quantities = quantities[counted]
            prices = prices[counted]
        first_steps: dict[str, int] = {}
        owners = np.fromiter(map(first_steps.setdefault, step_parties, count()), np.int64, len(step_parties))
        if len(first_steps) < len(step_parties):
            # So far an owner is the index of its party's first step. Parties with several steps leave gaps in those.
            owners = np.fromiter(first_steps.values(), np.int64).searchsorted(owners)
        return cls(list(first_steps), owners, quantities, prices)


class _Acceptance(NamedTuple):
    """What one side trades."""

    by_party: Figures
    last_key: int
    """Of the last step that is accepted, in full or in part."""
    next_key: int | None
    """Of the first step that is not accepted in full. None if every step is."""


class _MeritOrder:
    """A side's steps sorted by their keys. A key is the price, negated for a buyer, so the lowest trades first."""

    def __init__(self, side: Side, *, buys: bool) -> None:
        keys = -side.prices if buys else side.prices
        self.side = side
        self.order = keys.argsort()
        self.keys = keys[self.order]
        self.quantity_ahead = np.zeros(len(keys) + 1, np.int64)
        """The quantity ahead of each step, and last the side's total."""
        side.quantities[self.order].cumsum(out=self.quantity_ahead[1:])

    def accept(self, volume: int) -> _Acceptance:
        """Accepts steps in order until the volume is reached. Those at the last price share what is left of it."""
        marginal_key = int(self.keys[self.quantity_ahead.searchsorted(volume) - 1])
        first, end = self.keys.searchsorted((marginal_key, marginal_key + 1)).tolist()
        if self.quantity_ahead[end] == volume:
            next_key = int(self.keys[end]) if end < len(self.keys) else None
            return _Acceptance(self._totals_by_party(self.order[:end]), marginal_key, next_key)
        accepted = self._totals_by_party(self.order[:first])
        remaining = volume - int(self.quantity_ahead[first])
        for owner, share in self._shares(remaining, self.order[first:end]).items():
            accepted[owner] += share
        return _Acceptance(accepted, marginal_key, marginal_key)

    def _totals_by_party(self, steps: Figures) -> Figures:
        totals = np.zeros(len(self.side.parties), np.int64)
        np.add.at(totals, self.side.owners[steps], self.side.quantities[steps])
        return totals

    def _shares(self, volume: int, steps: Figures) -> dict[int, int]:
        """The volume shared pro rata among those steps' parties, by each party's place in the side."""
        side = self.side
        places: dict[str, int] = {}
        bid: dict[str, int] = {}
        for owner, quantity in zip(side.owners[steps].tolist(), side.quantities[steps].tolist(), strict=True):
            party = side.parties[owner]
            places[party] = owner
            bid[party] = bid.get(party, 0) + quantity
        return {places[party]: share for party, share in largest_remainder(volume, bid).items()}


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


def _largest_volume(supply: _MeritOrder, demand: _MeritOrder) -> int:
    """At each selling price, the lesser of what is offered and what is asked can trade. This is the most of those."""
    offered = supply.quantity_ahead[1:]
    asked = demand.quantity_ahead[demand.keys.searchsorted(-supply.keys, "right")]
    return int(np.minimum(offered, asked).max())


def _price_range(sales: _Acceptance, purchases: _Acceptance) -> tuple[int, int]:
    """The lowest and highest price at which no step trades at a loss, and none that would gain is left out."""
    lowest = sales.last_key
    if purchases.next_key is not None:
        lowest = max(lowest, -purchases.next_key)
    highest = -purchases.last_key
    if sales.next_key is not None:
        highest = min(highest, sales.next_key)
    return lowest, highest


def _midpoint(lowest: int, highest: int) -> int:
    """Half a ban is rounded away from zero."""
    magnitude = (abs(lowest + highest) + 1) // 2
    return magnitude if lowest + highest > 0 else -magnitude


def clear(sell: Side, buy: Side) -> Cleared | Situation:
    """The largest volume that can trade, at the midpoint of the prices that suit every step.

    If nothing can trade, the situation of art. 2 is returned instead.
    """
    if not sell.parties:
        return NO_SELL if buy.parties else NO_BIDS
    if not buy.parties:
        return NO_BUY
    supply = _MeritOrder(sell, buys=False)
    demand = _MeritOrder(buy, buys=True)
    volume = _largest_volume(supply, demand)
    if not volume:
        return NO_CROSSING
    sales = supply.accept(volume)
    purchases = demand.accept(volume)
    lowest, highest = _price_range(sales, purchases)
    return Cleared(_midpoint(lowest, highest), volume, lowest, highest, sales.by_party, purchases.by_party)


def curve(side: Side, *, buys: bool) -> list[tuple[int, int]]:
    """The aggregated curve: each price in merit order, with all that would trade at it."""
    merit_order = _MeritOrder(side, buys=buys)
    totals = dict(zip(merit_order.keys.tolist(), merit_order.quantity_ahead[1:].tolist(), strict=True))
    return [(-key if buys else key, total) for key, total in totals.items()]
