"""Adapters for released names that needed Django to be set up."""

from collections.abc import Iterator

from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.labels import SIDE_LABELS, SITUATION_LABELS
from auctions.pzu.models import Day
from auctions.pzu.queries import bids, results
from auctions.pzu.rules.bids import Steps
from auctions.pzu.rules.results import NoticeLine, PublicInterval
from auctions.pzu.rules.trades import explain_bids
from auctions.pzu.run_kinds import CLEARING_RUN
from auctions.pzu.views import charts
from auctions.pzu.views.explanations import explanation
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run

KINDS = {TRADE_CONFIRMATION.code: TRADE_CONFIRMATION}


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
