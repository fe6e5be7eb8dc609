"""A clearing as the public sees it, and as one party sees its own part."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.models import Day
from auctions.pzu.rules import clearing, results
from auctions.pzu.rules.bids import BUY, SIDES, spans
from auctions.pzu.rules.calculation import side_of
from auctions.pzu.rules.records import PricedInterval, PriceRange
from auctions.pzu.rules.results import Average, NoticeLine, PublicInterval, Withdrawal
from auctions.pzu.rules.trades import ExplainedBid, TradeConfirmation, explain_bids, totals_of, trades_of
from auctions.pzu.run_kinds import CLEARING_RUN
from opcom_portal.market.rounding import from_units
from opcom_portal.records import queries as records
from opcom_portal.records.models import Document, Publication, Run
from opcom_portal.records.safeguards.queries import reversal_of
from opcom_portal.registry.models import Company, User

WITHDRAWAL = "pzu.withdraw_results"
"""The code of the change that withdraws a day's results."""


def run_without_input(run_id: int) -> Run:
    """The input is the larger half of a run, and the market's totals do not need it."""
    return Run.objects.defer("input").get(pk=run_id)


@dataclass(frozen=True)
class DayResults:
    """The market's totals, with no party's figures."""

    intervals: list[PublicInterval]
    averages: list[Average]


def day_results(day: Day, run: Run) -> DayResults:
    intervals = results.public_intervals(CLEARING_RUN.result_of(run), day.clock)
    return DayResults(intervals, results.day_averages(intervals, day.clock))


def public_results(day: Day) -> DayResults | None:
    """None until the day is published."""
    return day_results(day, run_without_input(day.run_id)) if day.run_id else None


def withdrawal(day: Day) -> Withdrawal | None:
    """The latest withdrawal of the day's results, which is public. None if there was none."""
    reversal = reversal_of(day, WITHDRAWAL) if day.withdrawn_run_id else None
    if reversal is None:
        return None
    corrected_at = Publication.objects.get(run=day.run_id).published_at if day.run_id else None
    return Withdrawal(reversal.reversed_at, reversal.proposal.reason, corrected_at)


def notice_lines(day: Day, run: Run) -> list[NoticeLine]:
    """What a notice given on this clearing says."""
    return results.notice_lines(CLEARING_RUN.result_of(run), day.clock)


def public_notice(day: Day) -> list[NoticeLine]:
    """The lines of the notice that was given. Empty if none was."""
    return notice_lines(day, run_without_input(day.first_run_id)) if day.first_run_id else []


class CurvePoint(NamedTuple):
    price: Decimal
    quantity: Decimal
    """All the MW that would trade at that price."""


def aggregated_curves(run: Run, interval: int) -> dict[str, list[CurvePoint]]:
    """Each side's curve in merit order. It names no party."""
    book = CLEARING_RUN.input_of(run).intervals[interval - 1]
    curves: dict[str, list[CurvePoint]] = {}
    for side in SIDES:
        points = clearing.curve(side_of(book.steps_on(side)), buys=side == BUY)
        curves[side] = [CurvePoint(from_units(price, 2), from_units(total, 3)) for price, total in points]
    return curves


@dataclass(frozen=True)
class IntervalDetails:
    totals: PublicInterval
    price_range: PriceRange | None
    """None if the interval has no price."""
    curves: dict[str, list[CurvePoint]]


def public_interval(day: Day, number: int) -> IntervalDetails | None:
    """None until the day is published, and for a number that the day does not have."""
    if day.run_id is None or number not in day.clock.numbers:
        return None
    run = records.shared_run(day.run_id)
    result = CLEARING_RUN.result_of(run)
    interval = result.intervals[number - 1]
    return IntervalDetails(
        totals=results.public_intervals(result, day.clock)[number - 1],
        price_range=interval.range if isinstance(interval, PricedInterval) else None,
        curves=aggregated_curves(run, number),
    )


def explained_bids(day: Day, company: Company) -> list[ExplainedBid]:
    """What came of each of the company's bids. Empty until the day is published."""
    if day.run_id is None:
        return []
    run = records.shared_run(day.run_id)
    books = CLEARING_RUN.input_of(run)
    return list(explain_bids(company.eic, books, CLEARING_RUN.result_of(run), day.clock))


def trade_confirmation(day: Day, run: Run, eic: str) -> TradeConfirmation:
    """The body of that party's confirmation, for the operation that issues it."""
    result = CLEARING_RUN.result_of(run)
    party_trades = tuple(trades_of(eic, result, day.clock))
    return TradeConfirmation(
        day_id=day.pk,
        day=day.day,
        zone=day.zone.name,
        trades=party_trades,
        totals=totals_of(party_trades),
        undetermined=spans([interval.interval for interval in result.undetermined_intervals]),
        correction_reason=run.reason or None,
    )


def confirmations(user: User, day: Day, company: Company) -> QuerySet[Document]:
    """The company's confirmations of that day in that zone."""
    return records.documents(user).filter(
        kind=TRADE_CONFIRMATION.code, company=company, period=str(day.day), content__body__day_id=day.pk
    )


def latest_confirmations(day: Day) -> list[Document]:
    """Each party's last confirmation of the day, for the operations that withdraw and replace them."""
    issued = Document.objects.filter(
        kind=TRADE_CONFIRMATION.code, period=str(day.day), content__body__day_id=day.pk, replacement=None
    )
    return list(issued.select_related("company").order_by("pk"))


def withdrawal_of_confirmation(document: Document) -> Withdrawal | None:
    """Why the confirmation no longer holds, while no other has replaced it. Otherwise None."""
    day = Day.objects.get(pk=TRADE_CONFIRMATION.body_of(document).day_id)
    return withdrawal(day) if day.is_withdrawn and not document.is_replaced else None
