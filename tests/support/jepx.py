"""JEPX's bid curves of 5 June 2022 as steps: thousandths of a MW, and hundredths of a yen."""

import csv
from decimal import Decimal
from itertools import pairwise

from opcom_portal.market.rounding import from_units


def _rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.reader(file))[1:]


def _steps(prices, totals):
    """A cumulative curve, given in merit order, as the quantity that each price adds."""
    added = [after - before for before, after in pairwise([0, *totals])]
    steps = [(quantity, price) for quantity, price in zip(added, prices, strict=True) if quantity > 0]
    return sorted(steps, key=lambda step: step[1])


def books(folder):
    """For each slot, its sell and its buy steps."""
    curves = {}
    for _day, slot, price, sell, buy, area in _rows(folder / "jepx_spot_bid_curves_20220605.csv"):
        if not area:
            totals = (int(Decimal(sell) * 1000), int(Decimal(buy) * 1000))
            curves.setdefault(int(slot), {})[int(Decimal(price) * 100)] = totals
    for _slot, curve in sorted(curves.items()):
        prices = sorted(curve)
        offered, asked = zip(*(curve[price] for price in prices), strict=True)
        yield _steps(prices, offered), _steps(prices[::-1], asked[::-1])


def published_prices(folder):
    return [int(Decimal(row[5]) * 100) for row in _rows(folder / "jepx_spot_summary_20220605.csv")]


def as_input(day_books):
    """Books of that form as the JSON that a run stores. A side's step number n is bid by the party `n`."""

    def as_json(steps):
        return [
            {"id": str(number), "quantity": str(from_units(quantity, 3)), "price": str(from_units(price, 2))}
            for number, (quantity, price) in enumerate(steps)
        ]

    intervals = [
        {"interval": number, "sell": as_json(sells), "buy": as_json(buys)}
        for number, (sells, buys) in enumerate(day_books, 1)
    ]
    return {"kind": "pzu", "intervals": intervals}
