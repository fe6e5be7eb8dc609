"""A day's clearings: what goes into one, and where the latest stands. A run holds every party's figures."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from django.db.models import QuerySet

from auctions.pzu.models import Bid, Day
from auctions.pzu.queries import bids, days
from auctions.pzu.rules.bids import BUY, SELL, SIDES
from auctions.pzu.rules.packed import PackedSteps
from auctions.pzu.rules.records import ClearingRunInput, OrderBook, UndeterminedInterval
from auctions.pzu.rules.results import Average, day_averages
from auctions.pzu.run_kinds import CLEARING_RUN
from opcom_portal.records import queries as records
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Company, User


def _counted_bids(day: Day, in_force: Iterable[Bid]) -> list[Bid]:
    """The bids of the day's members, in the order of their EIC codes."""
    members = set(days.members(day))
    counted = [bid for bid in in_force if bid.company in members]
    return sorted(counted, key=lambda bid: bid.company.eic)


def _order_books(day: Day, counted: list[Bid]) -> dict[int, OrderBook]:
    """Every interval's book, by its number. Within a book, the steps keep the order of the bids."""
    tables = [bid.step_table for bid in counted]
    steps = np.concatenate(tables) if tables else np.empty((0, 4), np.int64)
    intervals, sides, quantities, prices = steps.T
    bidders = np.array([bid.company.eic for bid in counted], dtype=object)
    parties = bidders.repeat([len(table) for table in tables])

    def steps_in(interval: int, side: str) -> PackedSteps:
        chosen = np.flatnonzero((intervals == interval) & (sides == SIDES.index(side)))
        return PackedSteps(parties[chosen].tolist(), quantities[chosen], prices[chosen])

    return {
        number: OrderBook(interval=number, sell=steps_in(number, SELL), buy=steps_in(number, BUY))
        for number in day.clock.numbers
    }


def _as_first_cleared(first: OrderBook, present: OrderBook, corrected: Collection[str]) -> OrderBook:
    """The first clearing's book, but with the present steps of the parties whose bids were corrected."""
    if not corrected:
        return first
    return OrderBook(
        interval=first.interval,
        sell=first.sell.with_steps_from(present.sell, corrected),
        buy=first.buy.with_steps_from(present.buy, corrected),
    )


def _input_from(
    day: Day, in_force: Iterable[Bid], also_corrected: Iterable[Company] = ()
) -> ClearingRunInput:
    books = _order_books(day, _counted_bids(day, in_force))
    if day.first_run:
        corrected = {company.eic for company in (*bids.corrected_companies(day), *also_corrected)}
        for first_book in CLEARING_RUN.input_of(day.first_run).intervals:
            number = first_book.interval
            if number not in day.reopened:
                books[number] = _as_first_cleared(first_book, books[number], corrected)
    versions = Run.objects.values_list("version", flat=True)
    return ClearingRunInput(
        zone=day.zone.code,
        day=day.day,
        minutes=day.minutes,
        reopened=tuple(day.reopened),
        corrects_version=versions.get(pk=day.withdrawn_run_id) if day.withdrawn_run_id else None,
        intervals=tuple(books.values()),
    )


def clearing_input(day: Day) -> ClearingRunInput:
    """What a clearing made now would be given.

    After a notice, the intervals that did not reopen stay as they were first cleared (art. 7 ii c). Only voiding a
    bid changes them, and only in that company's steps.
    """
    return _input_from(day, bids.in_force(day))


def averages_if_cleared(day: Day, company: Company, bid: Bid | None) -> list[Average]:
    """The indices that the day would get if this were the company's bid in force. Nothing is stored."""
    others = list(bids.in_force(day).exclude(company=company))
    run_input = _input_from(day, [*others, bid] if bid else others, [company])
    return day_averages(CLEARING_RUN.calculation.compute(run_input).intervals, day.clock)


def has_runs(day: Day) -> bool:
    return Run.objects.filter(subject=day.subject).exists()


def was_cleared_after(day: Day, moment: datetime) -> bool:
    return Run.objects.filter(subject=day.subject, made_at__gt=moment).exists()


def runs(user: User, day: Day) -> QuerySet[Run]:
    """The day's clearings, if the user may see them."""
    return records.runs(user).filter(subject=day.subject)


def draft(day: Day) -> Run | None:
    """The clearing since the latest gate, if it is not published. Its input is loaded only if it is asked for."""
    if day.run_id or day.cancelled_at:
        return None
    latest = Run.objects.filter(subject=day.subject).defer("input").first()
    return latest if latest and latest.pk not in (day.first_run_id, day.withdrawn_run_id) else None


def is_cleared(day: Day) -> bool:
    """Whether the day has been cleared since its latest gate. Anyone may know that much."""
    return bool(day.run_id or draft(day))


def visible_draft(user: User, day: Day) -> Run | None:
    """The draft, for staff and ANRE only."""
    return draft(day) if user.oversees else None


def undetermined_intervals(run: Run) -> list[UndeterminedInterval]:
    return CLEARING_RUN.result_of(run).undetermined_intervals


def needs_notice(day: Day, run: Run, now: datetime) -> bool:
    """Whether an interval without a price is still to be notified (art. 7 i). Once delivery starts it is too late.

    Voiding a bid after a notice can take the price from an interval that the notice did not name.
    """
    return now < day.starts_at and any(
        interval.interval not in day.reopened for interval in undetermined_intervals(run)
    )


def _is_outdated(day: Day, run: Run) -> bool:
    has_other_rules = run.rules_version != CLEARING_RUN.versions.rules
    return has_other_rules or not CLEARING_RUN.is_current(run, clearing_input(day))


@dataclass(frozen=True)
class ClearingStatus:
    run: Run
    undetermined_count: int
    needs_notice: bool
    is_outdated: bool
    """It is a draft that must be made again before it can be published."""


def clearing_status(user: User, day: Day, now: datetime) -> ClearingStatus | None:
    """The published clearing, or else the draft. None if there is neither, and for anyone but staff and ANRE."""
    if not user.oversees or (day.run_id is None and now < day.closes_at):
        return None
    run = day.run or draft(day)
    if run is None:
        return None
    is_draft = day.run_id is None
    return ClearingStatus(
        run=run,
        undetermined_count=len(undetermined_intervals(run)),
        needs_notice=is_draft and needs_notice(day, run, now),
        is_outdated=is_draft and _is_outdated(day, run),
    )
