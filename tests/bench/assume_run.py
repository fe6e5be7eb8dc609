"""Run by the peer's own Python: reads bid books, and prints the best time of its clearing and its volumes."""

import json
import sys
import time
from datetime import UTC, datetime, timedelta

from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.simple import PayAsClearRole
from dateutil import rrule

START, SLOT = datetime(2022, 6, 5, tzinfo=UTC), timedelta(minutes=30)
books = json.load(sys.stdin)
products = [(START + n * SLOT, START + (n + 1) * SLOT, None) for n in range(len(books))]
hours = rrule.rrule(rrule.DAILY, dtstart=START, until=START + timedelta(days=2))
role = PayAsClearRole(
    MarketConfig("day", opening_hours=hours, market_products=[MarketProduct(SLOT, len(books))])
)
seconds = []
for _repeat in range(15):
    orders = [
        {
            "start_time": start,
            "end_time": end,
            "only_hours": None,
            "volume": sign * quantity / 1000,
            "price": price / 100,
        }
        for (start, end, _hours), book in zip(products, books, strict=True)
        for sign, side in zip((1, -1), book, strict=True)
        for quantity, price in side
    ]
    began = time.perf_counter()
    meta = role.clear(orders, products)[2]
    seconds.append(time.perf_counter() - began)
print(json.dumps([min(seconds), [round(each["supply_volume"] * 1000) for each in meta]]))
