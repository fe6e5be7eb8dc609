"""One party's part in a clearing: the trades that it is confirmed (Table 1, row 5), and how each came about."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from auctions.pzu.rules import results
from auctions.pzu.rules.bids import BUY, SELL, SIDES, Clock, SideName
from auctions.pzu.rules.packed import PackedSteps
from auctions.pzu.rules.records import ClearingInput, ClearingResult, PricedInterval
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.market.typed_records import Exact, Figure, IsoDay, Record, Rows, omitted_if_none

TradeValue = Annotated[Decimal, Exact(least=-(10**24), most=10**24)]
"""In lei. A quantity times a price may be larger than any figure of the input."""


class Trade(Record):
    interval: int
    time: str
    side: SideName
    quantity: Figure
    """In MW."""
    energy: Figure
    """In MWh."""
    price: Figure
    value: TradeValue


class SideTotal(Record):
    energy: Figure
    value: TradeValue


class TradeTotals(Record):
    sell: SideTotal
    buy: SideTotal


class TradeConfirmation(Record):
    """The body of the document that each bidder gets when a day is published."""

    day_id: int
    day: IsoDay
    zone: str
    """Its name."""
    trades: Rows[Trade]
    totals: TradeTotals
    undetermined: str
    """The intervals without a price, such as `3–5, 11`."""
    correction_reason: str | None = omitted_if_none()
    """Why the day's earlier results were withdrawn, if they were."""


def trades_of(party: str, result: ClearingResult, clock: Clock) -> Iterator[Trade]:
    """What the party sells and buys, by interval and side."""
    for interval in result.priced_intervals:
        for side in SIDES:
            quantity = interval.accepted_on(side).get(party)
            if quantity:
                yield Trade(
                    interval=interval.interval,
                    time=clock.label(interval.interval),
                    side=side,
                    quantity=quantity,
                    energy=quantity * clock.minutes / 60,
                    price=interval.price,
                    value=results.value(quantity, interval.price, clock),
                )


def _side_total(trades: Sequence[Trade], side: str) -> SideTotal:
    on_side = [trade for trade in trades if trade.side == side]
    return SideTotal(
        energy=sum((trade.energy for trade in on_side), Decimal(0)),
        value=sum((trade.value for trade in on_side), Decimal(0)),
    )


def totals_of(trades: Sequence[Trade]) -> TradeTotals:
    return TradeTotals(sell=_side_total(trades, SELL), buy=_side_total(trades, BUY))


@dataclass(frozen=True)
class BidBreakdown:
    """A party's MW on one side of an interval, by how their prices stand to the clearing price."""

    better: Decimal
    """Bid at a better price, and so accepted in full."""
    marginal: Decimal
    """Bid at the clearing price itself."""
    marginal_accepted: Decimal
    worse: Decimal
    """Bid at a worse price, and so not accepted."""
    market_marginal: Decimal
    """What all parties together bid at the clearing price."""
    market_marginal_accepted: Decimal


@dataclass(frozen=True)
class ExplainedBid:
    """What came of a party's steps on one side of one interval."""

    interval: int
    time: str
    side: str
    price: Decimal | None
    accepted: Decimal
    breakdown: BidBreakdown | None
    """None if the interval has no price."""


def _breakdown(
    party: str, steps: PackedSteps, side: str, interval: PricedInterval, accepted: Decimal
) -> BidBreakdown:
    def megawatts(chosen: NDArray[np.bool_]) -> Decimal:
        return from_units(int(steps.quantities[chosen].sum()), 3)

    price = to_units(interval.price, 2)
    margins = price - steps.prices if side == SELL else steps.prices - price
    of_the_party = np.array([bidder == party for bidder in steps.parties])
    better = megawatts(of_the_party & (margins > 0))
    return BidBreakdown(
        better=better,
        marginal=megawatts(of_the_party & (margins == 0)),
        marginal_accepted=accepted - better,
        worse=megawatts(of_the_party & (margins < 0)),
        market_marginal=megawatts(margins == 0),
        market_marginal_accepted=interval.volume - megawatts(margins > 0),
    )


def explain_bids(
    party: str, books: ClearingInput, result: ClearingResult, clock: Clock
) -> Iterator[ExplainedBid]:
    """Every interval and side that the party bid in. It holds the party's own figures and the market's totals."""
    for book, interval in zip(books.intervals, result.intervals, strict=True):
        for side in SIDES:
            steps = book.steps_on(side)
            if party not in steps.parties:
                continue
            accepted = Decimal(0)
            breakdown = None
            if isinstance(interval, PricedInterval):
                accepted = interval.accepted_on(side).get(party, accepted)
                breakdown = _breakdown(party, steps, side, interval, accepted)
            time = clock.label(book.interval)
            yield ExplainedBid(book.interval, time, side, interval.price, accepted, breakdown)
