"""A delivery day's intervals, and one party's bid for them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Final, Literal, NamedTuple

from opcom_portal.market import language, quarters
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import CET
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units

SideName = Literal["sell", "buy"]
SELL: Final = "sell"
BUY: Final = "buy"
SIDES: tuple[SideName, ...] = (SELL, BUY)
MOST_MW = 100_000
Step = tuple[int, int]
"""A quantity and its price."""
Steps = Mapping[tuple[int, str], tuple[Step, ...]]
"""By interval and side. Quantities add up: each step is on top of the others."""


@dataclass(frozen=True)
class Clock:
    """The intervals of a day in CET, numbered from 1."""

    day: date
    minutes: int

    @cached_property
    def starts(self) -> list[int]:
        """Each interval's start, in minutes on the clock. October's repeated hour comes twice."""
        return quarters.minutes_of(self.day, CET)[:: self.minutes // 15]

    @property
    def numbers(self) -> range:
        return range(1, len(self.starts) + 1)

    def label(self, first: int, last: int | None = None) -> str:
        """The time that one interval covers, or those from `first` to `last`, such as `08:00 - 08:15`."""
        start = self.starts[first - 1]
        end = self.starts[(last or first) - 1] + self.minutes
        return f"{quarters.clock(start)} - {quarters.clock(end)}"

    def is_peak(self, interval: int) -> bool:
        return 8 * 60 <= self.starts[interval - 1] < 20 * 60


@dataclass(frozen=True)
class Limits:
    """The lowest and highest price of a step, and the most steps that one interval takes on each side."""

    lowest: Decimal
    highest: Decimal
    steps: int

    def check_price(self, bani: int) -> None:
        price = from_units(bani, 2)
        if not self.lowest <= price <= self.highest:
            message = _("The price %(price)s is outside the limits of %(low)s and %(high)s lei/MWh.") % {
                "price": language.number(price, 2),
                "low": language.number(self.lowest, 2),
                "high": language.number(self.highest, 2),
            }
            raise Refusal(message, code="pzu.price_outside_limits")

    def check_count(self, count: int) -> None:
        if count > self.steps:
            message = _("An interval takes at most %(most)s steps on each side.") % {"most": self.steps}
            raise Refusal(message, code="pzu.too_many_steps")


def _in_merit_order(steps: Iterable[Step], side: str) -> tuple[Step, ...]:
    quantities: dict[int, int] = {}
    for quantity, price in steps:
        quantities[price] = quantities.get(price, 0) + quantity
    prices = sorted(quantities, reverse=side == BUY)
    return tuple((quantities[price], price) for price in prices if quantities[price])


def tidied(steps: Steps) -> dict[tuple[int, str], tuple[Step, ...]]:
    """The same bid by interval and side, in merit order, with one step for each price and none of zero quantity."""
    tidy = {}
    for interval, side in sorted(steps, key=lambda place: (place[0], SIDES.index(place[1]))):
        merged = _in_merit_order(steps[interval, side], side)
        if merged:
            tidy[interval, side] = merged
    return tidy


def consecutive_ranges(numbers: Iterable[int]) -> list[range]:
    """The numbers in rising order, with neighbours gathered into one range."""
    ranges: list[range] = []
    for number in sorted(set(numbers)):
        if ranges and ranges[-1].stop == number:
            ranges[-1] = range(ranges[-1].start, number + 1)
        else:
            ranges.append(range(number, number + 1))
    return ranges


def spans(numbers: list[int]) -> str:
    """The numbers written short, such as `3–5, 11`."""
    return ", ".join(
        str(span[0]) if len(span) == 1 else f"{span[0]}–{span[-1]}" for span in consecutive_ranges(numbers)
    )


class Block(NamedTuple):
    """Neighbouring intervals that have the same steps on one side."""

    first: int
    last: int
    side: str
    steps: tuple[Step, ...]


def blocks(steps: Steps, apart: frozenset[int] = frozenset()) -> Iterator[Block]:
    """The bid as blocks. A block lies wholly inside the intervals of `apart`, or wholly outside them."""

    def continues(interval: int, side: str) -> bool:
        has_same_steps = steps.get((interval - 1, side)) == steps.get((interval, side))
        return has_same_steps and (interval - 1 in apart) == (interval in apart)

    for (first, side), block_steps in steps.items():
        if not continues(first, side):
            last = first
            while continues(last + 1, side):
                last += 1
            yield Block(first, last, side, block_steps)


def _at_the_same_time(source: Clock, target: Clock, interval: int) -> list[int]:
    """The source's intervals that cover the same time on the clock as that interval of the target."""
    length = max(source.minutes, target.minutes)
    start = target.starts[interval - 1]
    matching = [
        number
        for number, source_start in enumerate(source.starts, 1)
        if source_start // length == start // length
    ]
    count = length // source.minutes
    is_repeated_hour = start in target.starts[: interval - 1]
    return matching[-count:] if is_repeated_hour else matching[:count]


def copied(steps: Steps, source: Clock, target: Clock) -> Steps:
    """The source day's bid for the target day, matched by the time on the clock.

    An hour that the source lacks stays empty, and a repeated one is repeated. Refuses to copy quarter-hours that
    differ into one hour.
    """
    copy: dict[tuple[int, str], tuple[Step, ...]] = {}
    for interval in target.numbers:
        source_intervals = _at_the_same_time(source, target, interval)
        for side in SIDES:
            variants = {steps.get((number, side), ()) for number in source_intervals}
            if len(variants) > 1:
                message = _(
                    "That day's quarter-hours differ within %(time)s, so they cannot be copied to one hour."
                ) % {"time": target.label(interval)}
                raise Refusal(message, code="pzu.quarter_hours_differ")
            if variants:
                copy[interval, side] = variants.pop()
    return tidied(copy)
