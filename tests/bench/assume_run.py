"""Run by the peer's own Python: reads order books, and prints the best time of its clearing and its results."""

import json
import sys
import time
from datetime import UTC, datetime, timedelta

from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.simple import PayAsClearRole
from dateutil import rrule

START = datetime(2022, 6, 5, tzinfo=UTC)
SLOT = timedelta(minutes=30)
TURNS = 15


def orders_of(steps, product, sign):
    """The peer takes MW and whole units of money as floats. A purchase has a negative volume."""
    start, end, _hours = product
    return [
        {
            "start_time": start,
            "end_time": end,
            "only_hours": None,
            "volume": sign * quantity / 1000,
            "price": price / 100,
        }
        for quantity, price in steps
    ]


def accepted_kilowatts(orders):
    return [round(abs(order.get("accepted_volume", 0)) * 1000) for order in orders]


def main():
    books = json.load(sys.stdin)
    products = [(START + slot * SLOT, START + (slot + 1) * SLOT, None) for slot in range(len(books))]
    hours = rrule.rrule(rrule.DAILY, dtstart=START, until=START + timedelta(days=2))
    config = MarketConfig("day", opening_hours=hours, market_products=[MarketProduct(SLOT, len(books))])
    role = PayAsClearRole(config)
    timings = []
    for _turn in range(TURNS):
        # The peer writes what it accepts into the orders, so each turn needs new ones.
        order_books = [
            (orders_of(sells, product, 1), orders_of(buys, product, -1))
            for product, (sells, buys) in zip(products, books, strict=True)
        ]
        orders = [order for sells, buys in order_books for order in (*sells, *buys)]
        began = time.perf_counter()
        _accepted, _rejected, summaries, _flows = role.clear(orders, products)
        timings.append(time.perf_counter() - began)
    intervals = [
        {
            "volume": round(summary["supply_volume"] * 1000),
            "price": round(summary["max_price"] * 100),
            "sell": accepted_kilowatts(sells),
            "buy": accepted_kilowatts(buys),
        }
        for summary, (sells, buys) in zip(summaries, order_books, strict=True)
    ]
    print(json.dumps({"seconds": min(timings), "intervals": intervals}))


if __name__ == "__main__":
    main()
