"""Adapters for released rules and file layouts, which a program may use without setting Django up."""

from collections.abc import Sequence

from auctions.pzu.files.results import results_csv
from auctions.pzu.rules.bids import Clock
from auctions.pzu.rules.clearing import Side
from auctions.pzu.rules.packed import BidStep
from auctions.pzu.rules.records import IntervalTotals
from auctions.pzu.rules.results import Average, day_averages, prescribed_comment
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import Json

_BLANK_TOTALS = {
    **dict.fromkeys(("interval", "offered", "asked", "volume"), 0),
    **dict.fromkeys(("lowest_sell", "highest_buy", "price", "undetermined")),
}


def read_side(node: Node) -> Side:
    steps = [BidStep.read(step.value, path=step.path) for step in node.each()]
    try:
        return Side.of((step.id, to_units(step.quantity, 3), to_units(step.price, 2)) for step in steps)
    except OverflowError:
        node.refuse("the quantities add up to more than can be cleared")


def _totals(interval: Json) -> IntervalTotals:
    """A released function needed only the keys that it read."""
    return IntervalTotals.read(_BLANK_TOTALS | interval)


def comment(interval: Json) -> str:
    return prescribed_comment(_totals(interval))


def averages(intervals: Sequence[Json], clock: Clock) -> list[Average]:
    return day_averages([_totals(interval) for interval in intervals], clock)


def write_results_csv(zone: str, clock: Clock, intervals: Sequence[Json]) -> bytes:
    return results_csv(zone, clock, [_totals(interval) for interval in intervals])
