"""Products' hours, purchase offers and guarantees (art. 22, 29, 32, 33)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from auctions.pcsu.rules.state import BAND
from opcom_portal.market.periods import Month, days_between
from opcom_portal.market.quarters import Figures, minutes_of
from opcom_portal.market.rounding import from_units, nearest, percent_of, round_to

Mask = NDArray[np.bool_]
"""Which of a quarter's hours a product is delivered in."""


def hours_of(first_month: Month, zone: ZoneInfo) -> list[tuple[date, int]]:
    """Each hour of the quarter: its day, and the hour on the clock. March lacks one and October repeats one."""
    days = days_between(first_month.first_day, (first_month + 2).end)
    return [(day, minute // 60) for day in days for minute in minutes_of(day, zone)[::4]]


def mask_of(
    hours: Sequence[tuple[date, int]],
    weekdays: Collection[int],
    clock: Collection[int],
    left_out: Collection[date],
) -> Mask:
    return np.array(
        [day.weekday() in weekdays and hour in clock and day not in left_out for day, hour in hours]
    )


@dataclass(frozen=True)
class Comparison:
    """A purchase offer beside the forecast, in MWh over one product's hours. Band's are the whole quarter."""

    product: str
    hours: int
    offered: int
    forecast: Decimal

    @property
    def difference(self) -> Decimal:
        return self.offered - self.forecast

    @property
    def holds(self) -> bool:
        """Art. 32(2). Whole MW cannot meet the forecast exactly, so the total may miss it by under 1 MW of band."""
        if self.product == BAND:
            return abs(self.difference) < self.hours
        return self.difference <= 0


def _power(offer: Mapping[str, int], masks: Mapping[str, Mask]) -> Figures:
    """The MW that the offer buys in each hour, on all products together."""
    power = np.zeros(len(masks[BAND]), np.int64)
    for product, quantity in offer.items():
        power += masks[product] * quantity
    return power


def compare(offer: Mapping[str, int], masks: Mapping[str, Mask], kwh: Figures) -> list[Comparison]:
    power = _power(offer, masks)
    return [
        Comparison(product, int(mask.sum()), int(power[mask].sum()), from_units(int(kwh[mask].sum()), 3))
        for product, mask in masks.items()
    ]


def proposed_offer(masks: Mapping[str, Mask], kwh: Figures) -> dict[str, int]:
    """Band follows the hours outside the peaks, and each peak takes what is left in its own."""
    peaks = [product for product in masks if product != BAND]

    def mean_left(offer: Mapping[str, int], mask: Mask) -> Fraction:
        return Fraction(int((kwh - 1000 * _power(offer, masks))[mask].sum()), 1000 * int(mask.sum()))

    offer: dict[str, int] = {}
    for position, product in enumerate((BAND, *peaks)):
        covered_by_later_peaks = np.any([masks[peak] for peak in peaks[position:]], axis=0)
        exclusive_hours = masks[product] & ~covered_by_later_peaks
        wanted = nearest(mean_left(offer, exclusive_hours if exclusive_hours.any() else masks[product]))
        limiting_peaks = peaks if product == BAND else [product]
        ceilings = [mean_left(offer, masks[peak]) // 1 for peak in limiting_peaks]
        offer[product] = max(0, min(wanted, *ceilings))
    while compare(offer, masks, kwh)[0].difference >= len(kwh):  # the total comes first
        last_product = next(product for product in (*reversed(peaks), BAND) if offer[product])
        offer[last_product] -= 1
    return offer


def guarantee(lines: Collection[tuple[int, Decimal, int]], percent: Decimal) -> Decimal:
    """Art. 22(2), from each product's quantity at its upper price, that price, and its hours."""
    value = sum(quantity * price * hours for quantity, price, hours in lines)
    return round_to(percent_of(value, percent), 2)


def supply_at(price: Decimal, limits: tuple[Decimal, Decimal], at_low: int, at_high: int) -> Fraction:
    """What indicative offers suggest at a price between the limits, along a straight line."""
    low, high = limits
    if high <= low:
        return Fraction(at_high)
    share = Fraction(price - low) / Fraction(high - low)
    return at_low + (at_high - at_low) * share
