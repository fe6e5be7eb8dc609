"""What the person who publishes a draft is shown first: how it differs, and which warnings its bids raised."""

from dataclasses import dataclass
from decimal import Decimal

from auctions.pzu.models import Day
from auctions.pzu.queries import bids, results
from auctions.pzu.queries.results import DayResults
from auctions.pzu.rules.bids import Clock
from opcom_portal.market.largest_changes import FigureChange, largest_changes
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.safeguards.queries import accepted_warnings


@dataclass(frozen=True)
class DraftComparison:
    day: Day
    """The last published day, or the draft's own day if the draft replaces results that were withdrawn."""
    indices: list[FigureChange]
    prices: list[FigureChange]
    """The largest changes, each about an interval's time on the clock."""


def _last_published_day(day: Day) -> Day | None:
    published = Day.objects.filter(zone=day.zone_id, run__isnull=False).select_related("zone")
    return published.filter(day__lt=day.day).first() or published.last()


def _index_changes(before: DayResults, after: DayResults) -> list[FigureChange]:
    return [
        FigureChange(new.name, old.price, new.price)
        for old, new in zip(before.averages, after.averages, strict=True)
        if old.price is not None and new.price is not None
    ]


def _price_changes(
    before: DayResults, old_clock: Clock, after: DayResults, clock: Clock
) -> list[FigureChange]:
    """Intervals are matched by the time on the clock. One that lacks a price on either day is left out."""
    price_at = {start: totals.price for start, totals in zip(old_clock.starts, before.intervals, strict=True)}
    old_prices: dict[str, Decimal] = {}
    new_prices: dict[str, Decimal] = {}
    for number, (start, totals) in enumerate(zip(clock.starts, after.intervals, strict=True), 1):
        if old_clock == clock:
            old_price = before.intervals[number - 1].price
        else:
            old_price = price_at.get(start - start % old_clock.minutes)
        if old_price is not None and totals.price is not None:
            interval = f"int.{number}, {totals.time}"
            old_prices[interval] = old_price
            new_prices[interval] = totals.price
    return largest_changes(old_prices, new_prices)


def _compared(day: Day, draft: DayResults, other_day: Day, run_id: int) -> DraftComparison:
    before = results.day_results(other_day, results.run_without_input(run_id))
    prices = _price_changes(before, other_day.clock, draft, day.clock)
    return DraftComparison(other_day, _index_changes(before, draft), prices)


def comparisons(day: Day, draft: DayResults) -> list[DraftComparison]:
    """The draft against the results that it replaces, if any, and against the zone's last published day."""
    compared = []
    if day.withdrawn_run_id:
        compared.append(_compared(day, draft, day, day.withdrawn_run_id))
    last_day = _last_published_day(day)
    if last_day and last_day.run_id:
        compared.append(_compared(day, draft, last_day, last_day.run_id))
    return compared


def warnings_in_force(day: Day) -> list[AcceptedWarning]:
    """What was accepted in every company's bid in force. It is for staff and ANRE only."""
    return accepted_warnings(bids.in_force(day))
