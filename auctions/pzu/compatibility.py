"""Released functions that took or gave dictionaries which the portal no longer builds.

Only the table of moved names points here.
"""

from collections.abc import Iterator, Sequence

from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.files.results import results_csv
from auctions.pzu.labels import SIDE_LABELS, SITUATION_LABELS
from auctions.pzu.models import Day
from auctions.pzu.queries import bids, results
from auctions.pzu.rules.bids import Clock, Steps
from auctions.pzu.rules.clearing import Side
from auctions.pzu.rules.packed import BidStep
from auctions.pzu.rules.records import IntervalTotals
from auctions.pzu.rules.results import Average, NoticeLine, PublicInterval, day_averages, prescribed_comment
from auctions.pzu.rules.trades import explain_bids
from auctions.pzu.run_kinds import CLEARING_RUN
from auctions.pzu.views import charts
from auctions.pzu.views.explanations import explanation
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run

KINDS = {TRADE_CONFIRMATION.code: TRADE_CONFIRMATION}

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


def _row(interval: PublicInterval) -> Json:
    situation = SITUATION_LABELS[interval.undetermined] if interval.undetermined else None
    return interval.as_json() | {"comment": interval.comment, "situation": situation}


def rows(day: Day, run: Run) -> list[Json]:
    return [_row(interval) for interval in results.day_results(day, run).intervals]


def overview(day: Day, run: Run) -> Json:
    day_results = results.day_results(day, run)
    return {
        "rows": [_row(interval) for interval in day_results.intervals],
        "charts": charts.day_charts(day_results.intervals),
        "averages": day_results.averages,
    }


def _line(line: NoticeLine) -> Json:
    return _row(line.first) | {"intervals": line.intervals, "time": line.time}


def notice(day: Day) -> list[Json]:
    return [_line(line) for line in results.public_notice(day)]


def without_price(day: Day, run: Run) -> list[Json]:
    return [_line(line) for line in results.notice_lines(day, run)]


def curves(run: Run, interval: int) -> Json:
    by_side = results.aggregated_curves(run, interval)
    tables = [(SIDE_LABELS[side], curve) for side, curve in by_side.items()]
    return {"chart": charts.curves_chart(by_side), "curves": tables}


def shown(day: Day, steps: Steps) -> list[Json]:
    return [vars(block) | {"way": SIDE_LABELS[block.side]} for block in bids.bid_blocks(day, steps)]


def trades(day: Day, run: Run, eic: str) -> Iterator[Json]:
    return (trade.as_json() for trade in results.trade_confirmation(day, run, eic).trades)


def explained(day: Day, run: Run, eic: str) -> Iterator[Json]:
    for bid in explain_bids(eic, CLEARING_RUN.input_of(run), CLEARING_RUN.result_of(run), day.clock):
        yield {
            "interval": bid.interval,
            "time": bid.time,
            "way": SIDE_LABELS[bid.side],
            "price": None if bid.price is None else f"{bid.price:f}",
            "accepted": bid.accepted,
            "why": explanation(bid),
        }
