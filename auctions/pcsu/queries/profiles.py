"""An hourly profile in a few figures, for its sender and for those who check it."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from auctions.pcsu.files.profiles import Forecast
from auctions.pcsu.models import Auction
from auctions.pcsu.rules.preparation import hours_of
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import from_units


@dataclass(frozen=True)
class MonthlyConsumption:
    """In MWh."""

    month: Month
    hours: int
    households: Decimal
    others: Decimal

    @property
    def total(self) -> Decimal:
        return self.households + self.others


@dataclass(frozen=True)
class ProfileSummary:
    months: list[MonthlyConsumption]
    households_by_hour: list[Decimal]
    others_by_hour: list[Decimal]
    """The mean MW in each of a day's 24 hours."""


def _average_day(kwh: Figures, clock_hours: Figures) -> list[Decimal]:
    means = []
    for hour in range(24):
        in_that_hour = kwh[clock_hours == hour]
        means.append(from_units(int(in_that_hour.sum()) // len(in_that_hour), 3))
    return means


def summary_of(auction: Auction, forecast: Forecast) -> ProfileSummary:
    """The forecast's three months, and its average day."""
    hours = hours_of(auction.first_month, auction.zone)
    month_numbers = np.array([day.month for day, _hour in hours])
    clock_hours = np.array([hour for _day, hour in hours])
    months = []
    for offset in range(3):
        month = auction.first_month + offset
        in_month = month_numbers == month.number
        households = from_units(int(forecast.households[in_month].sum()), 3)
        others = from_units(int(forecast.others[in_month].sum()), 3)
        months.append(MonthlyConsumption(month, int(in_month.sum()), households, others))
    return ProfileSummary(
        months, _average_day(forecast.households, clock_hours), _average_day(forecast.others, clock_hours)
    )
