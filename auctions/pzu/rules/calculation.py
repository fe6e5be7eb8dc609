"""A whole day's clearing, as a run and `opcom-portal calculate` work it out."""

from decimal import Decimal

from auctions.pzu.rules.clearing import Cleared, Side, clear
from auctions.pzu.rules.packed import AcceptedQuantities, PackedSteps
from auctions.pzu.rules.records import (
    ClearingInput,
    ClearingResult,
    IntervalResult,
    OrderBook,
    PricedInterval,
    PriceRange,
    UndeterminedInterval,
)
from opcom_portal.market.calculations import Calculation
from opcom_portal.market.rounding import from_units

PZU = "pzu"


def side_of(steps: PackedSteps) -> Side:
    """The steps as the clearing takes them."""
    return Side.from_columns(steps.parties, steps.quantities, steps.prices)


def _megawatts(kilowatts: int) -> Decimal:
    return from_units(int(kilowatts), 3)


def _lei(bani: int) -> Decimal:
    return from_units(int(bani), 2)


def _priced_interval(number: int, sell: Side, buy: Side, cleared: Cleared) -> PricedInterval:
    return PricedInterval(
        interval=number,
        offered=_megawatts(sell.quantities.sum()),
        asked=_megawatts(buy.quantities.sum()),
        lowest_sell=_lei(sell.prices.min()),
        highest_buy=_lei(buy.prices.max()),
        price=_lei(cleared.price),
        volume=_megawatts(cleared.volume),
        undetermined=None,
        range=PriceRange(_lei(cleared.lowest), _lei(cleared.highest)),
        sold=AcceptedQuantities.from_kilowatts(sell.parties, cleared.sold),
        bought=AcceptedQuantities.from_kilowatts(buy.parties, cleared.bought),
    )


def _clear_interval(book: OrderBook) -> IntervalResult:
    sell = side_of(book.sell)
    buy = side_of(book.buy)
    cleared = clear(sell, buy)
    if isinstance(cleared, Cleared):
        return _priced_interval(book.interval, sell, buy, cleared)
    return UndeterminedInterval(
        interval=book.interval,
        offered=_megawatts(sell.quantities.sum()),
        asked=_megawatts(buy.quantities.sum()),
        lowest_sell=_lei(sell.prices.min()) if sell.parties else None,
        highest_buy=_lei(buy.prices.max()) if buy.parties else None,
        price=None,
        volume=_megawatts(0),
        undetermined=cleared,
        sold=AcceptedQuantities({}),
        bought=AcceptedQuantities({}),
    )


def clear_day(books: ClearingInput) -> ClearingResult:
    """Each interval's price and trades, or the situation of art. 2 that leaves it without a price."""
    return ClearingResult(intervals=tuple(_clear_interval(book) for book in books.intervals))


CLEARING = Calculation(PZU, ClearingInput, ClearingResult, {1: clear_day})
