"""JEPX's bid curves of 5 June 2022 as steps: thousandths of a MW, and hundredths of a yen."""

import csv
from decimal import Decimal
from itertools import pairwise


def _rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.reader(file))[1:]


def books(folder):
    """For each slot, its sell and its buy steps."""
    curves = {}
    for _day, slot, price, sell, buy, area in _rows(folder / "jepx_spot_bid_curves_20220605.csv"):
        if not area:
            totals = [int(Decimal(each) * 1000) for each in (sell, buy)]
            curves.setdefault(int(slot), {})[int(Decimal(price) * 100)] = totals
    for _slot, curve in sorted(curves.items()):
        prices = sorted(curve)
        sold, bought = [0, *(curve[p][0] for p in prices)], [*(curve[p][1] for p in prices), 0]
        sells = [(b - a, price) for (a, b), price in zip(pairwise(sold), prices, strict=True) if b > a]
        buys = [(a - b, price) for (a, b), price in zip(pairwise(bought), prices, strict=True) if a > b]
        yield sells, buys


def published_prices(folder):
    return [int(Decimal(row[5]) * 100) for row in _rows(folder / "jepx_spot_summary_20220605.csv")]
