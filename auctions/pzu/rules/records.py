"""The input and the result of a day's clearing. Quantities are in MW here, and prices in lei/MWh."""

from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Discriminator, Tag, field_validator

from auctions.pzu.rules.bids import SELL
from auctions.pzu.rules.clearing import Situation
from auctions.pzu.rules.packed import AcceptedQuantities, PackedSteps
from opcom_portal.market.typed_records import (
    Exact,
    Figure,
    IsoDay,
    Record,
    Rows,
    Workings,
    check_listed_once,
    omitted_if_none,
    whole_number,
)

TotalQuantity = Annotated[Decimal, Exact(least=0, most=10**16)]
"""A whole side's steps together, which may be as many kW as int64 holds."""


class OrderBook(Record):
    """All the steps that were bid for one interval."""

    interval: Annotated[int, whole_number(most=10**6)]
    sell: PackedSteps
    buy: PackedSteps

    def steps_on(self, side: str) -> PackedSteps:
        return self.sell if side == SELL else self.buy


class ClearingInput(Record):
    kind: Literal["pzu"] = "pzu"
    intervals: Rows[OrderBook]

    @field_validator("intervals")
    @classmethod
    def _each_interval_once(cls, books: tuple[OrderBook, ...]) -> tuple[OrderBook, ...]:
        check_listed_once(book.interval for book in books)
        return books


class _DeliveryDay(Record):
    kind: Literal["pzu"] = "pzu"
    zone: str
    day: IsoDay
    minutes: int
    reopened: Rows[int]
    """The intervals that a notice opened for new bids. Empty in a first clearing."""
    corrects_version: int | None = omitted_if_none()
    """The version that was published and withdrawn. What follows it is a new version even if no bid has changed."""


class ClearingRunInput(ClearingInput, _DeliveryDay):
    """What a run stores: the delivery day that was cleared, and then its order books."""


class IntervalTotals(Record):
    """The whole market's figures for one interval, with no party's own."""

    interval: int
    offered: Workings[TotalQuantity]
    asked: Workings[TotalQuantity]
    lowest_sell: Figure | None
    highest_buy: Figure | None
    price: Figure | None
    volume: TotalQuantity
    undetermined: Situation | None


class PriceRange(NamedTuple):
    """The prices that suit every step. The clearing price is their midpoint."""

    lowest: Figure
    highest: Figure


class PricedInterval(IntervalTotals):
    lowest_sell: Workings[Figure]
    highest_buy: Workings[Figure]
    price: Figure
    undetermined: None
    range: Workings[PriceRange]
    sold: AcceptedQuantities
    bought: AcceptedQuantities

    def accepted_on(self, side: str) -> AcceptedQuantities:
        return self.sold if side == SELL else self.bought


class UndeterminedInterval(IntervalTotals):
    """One of the four situations of art. 2. Nothing is traded, so `sold` and `bought` are empty."""

    price: None
    undetermined: Situation
    sold: Workings[AcceptedQuantities]
    bought: Workings[AcceptedQuantities]


def _shape_of(interval: Any) -> str:
    price = interval.get("price") if isinstance(interval, dict) else getattr(interval, "price", None)
    return "undetermined" if price is None else "priced"


IntervalResult = Annotated[
    Annotated[PricedInterval, Tag("priced")] | Annotated[UndeterminedInterval, Tag("undetermined")],
    Discriminator(_shape_of),
]


class ClearingResult(Record):
    kind: Literal["pzu"] = "pzu"
    intervals: Rows[IntervalResult]
    """In the order of the input's books."""

    @property
    def priced_intervals(self) -> list[PricedInterval]:
        return [interval for interval in self.intervals if isinstance(interval, PricedInterval)]

    @property
    def undetermined_intervals(self) -> list[UndeterminedInterval]:
        return [interval for interval in self.intervals if isinstance(interval, UndeterminedInterval)]
