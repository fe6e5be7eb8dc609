"""A member's series as energies that can be compared, whichever kind it is. They are in kWh."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balancing.files.notifications import CONSUMPTION, PRODUCTION
from balancing.models import Series
from opcom_portal.market.quarters import MISSING, Figures, unpack
from opcom_portal.market.rounding import from_units

Marked = NDArray[np.bool_]
QUARTERS_IN_HOUR = 4


class Energies(NamedTuple):
    """By interval, and zero where the series has no figure."""

    covered: Marked
    volume: Figures
    """Production plus consumption."""
    net: Figures
    """Production less consumption."""


def mwh(kwh: float | np.integer) -> Decimal:
    return from_units(round(kwh), 3)


def or_zero(figures: Figures) -> Figures:
    return np.where(figures == MISSING, 0, figures)


def energies_of(series: Series) -> Energies:
    """What was measured, or what a notification forecasts."""
    covered = unpack(series.net) != MISSING
    nothing = np.zeros(len(covered), np.int64)
    production = or_zero(series.columns.get(PRODUCTION, nothing))
    consumption = or_zero(series.columns.get(CONSUMPTION, nothing))
    if series.kind == Series.Kind.NOTIFICATION:
        production = production // QUARTERS_IN_HOUR
        consumption = consumption // QUARTERS_IN_HOUR
    return Energies(covered, production + consumption, production - consumption)


def expected_from(notification: Series) -> Energies:
    """The forecast, or the net trades where the forecast is zero."""
    forecast = energies_of(notification)
    trades = or_zero(unpack(notification.net))
    has_forecast = forecast.volume > 0
    volume = np.where(has_forecast, forecast.volume, abs(trades))
    return Energies(forecast.covered, volume, np.where(has_forecast, forecast.net, trades))
