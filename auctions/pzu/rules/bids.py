"""A delivery day's intervals, and one party's bid for them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from opcom_portal.market import language, quarters
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import CET
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units

SELL, BUY = "sell", "buy"
SIDES = (SELL, BUY)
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
        """In minutes on the clock. October's repeated hour comes twice."""
        return quarters.minutes_of(self.day, CET)[:: self.minutes // 15]

    @property
    def numbers(self) -> range:
        return range(1, len(self.starts) + 1)

    def label(self, first: int, last: int | None = None) -> str:
        start, end = self.starts[first - 1], self.starts[(last or first) - 1] + self.minutes
        return f"{quarters.clock(start)} - {quarters.clock(end)}"

    def is_peak(self, interval: int) -> bool:
        return 8 * 60 <= self.starts[interval - 1] < 20 * 60


@dataclass(frozen=True)
class Limits:
    lowest: Decimal
    highest: Decimal
    steps: int

    def check_price(self, bani: int) -> None:
        if not self.lowest <= from_units(bani, 2) <= self.highest:
            figures = {"price": from_units(bani, 2), "low": self.lowest, "high": self.highest}
            message = _("The price %(price)s is outside the limits of %(low)s and %(high)s lei/MWh.")
            raise Refusal(message % {name: language.number(value, 2) for name, value in figures.items()})

    def check_count(self, count: int) -> None:
        if count > self.steps:
            raise Refusal(_("An interval takes at most %(most)s steps on each side.") % {"most": self.steps})


def tidied(steps: Steps) -> dict[tuple[int, str], tuple[Step, ...]]:
    """In merit order, with one step for each price and none of zero quantity."""
    found = {}
    for interval, side in sorted(steps, key=lambda key: (key[0], SIDES.index(key[1]))):
        by_price: dict[int, int] = {}
        for quantity, price in steps[interval, side]:
            by_price[price] = by_price.get(price, 0) + quantity
        if own := tuple((by_price[p], p) for p in sorted(by_price, reverse=side == BUY) if by_price[p]):
            found[interval, side] = own
    return found


def spans(numbers: list[int]) -> str:
    """Such as `3–5, 11`."""
    firsts = [each for each in numbers if each - 1 not in numbers]
    lasts = [each for each in numbers if each + 1 not in numbers]
    return ", ".join(
        str(a) if a == b else f"{a}–{b}" for a, b in zip(sorted(firsts), sorted(lasts), strict=True)
    )


def blocks(
    steps: Steps, apart: frozenset[int] = frozenset()
) -> Iterator[tuple[int, int, str, tuple[Step, ...]]]:
    """Neighbouring intervals with the same steps, as first, last, side and steps. None straddles `apart`."""

    def continues(interval: int, side: str) -> bool:
        is_same = steps.get((interval - 1, side)) == steps.get((interval, side))
        return is_same and (interval - 1 in apart) == (interval in apart)

    for (first, side), own in steps.items():
        if not continues(first, side):
            last = first
            while continues(last + 1, side):
                last += 1
            yield first, last, side, own


def copied(steps: Steps, source: Clock, target: Clock) -> Steps:
    """By the time on the clock. An hour that the source lacks stays empty, and a repeated one is repeated."""
    found, length = {}, max(source.minutes, target.minutes)
    for interval, start in enumerate(target.starts, 1):
        alike = [n for n, other in enumerate(source.starts, 1) if other // length == start // length]
        count = length // source.minutes
        alike = alike[-count:] if start in target.starts[: interval - 1] else alike[:count]
        for side in SIDES:
            if len(different := {steps.get((number, side), ()) for number in alike}) > 1:
                message = _(
                    "That day's quarter-hours differ within %(time)s, so they cannot be copied to one hour."
                )
                raise Refusal(message % {"time": target.label(interval)})
            found[interval, side] = next(iter(different), ())
    return tidied(found)
