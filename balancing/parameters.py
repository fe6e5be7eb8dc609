"""The dated parameters of balancing."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from opcom_portal.market.periods import BUCHAREST, ZONES
from opcom_portal.records.safeguards.thresholds import SINCE_THE_START, TIMES
from opcom_portal.registry.parameters import (
    ALWAYS,
    LEI,
    OUR_DEFAULT,
    PERCENT,
    PRICE,
    TIME_OF_DAY,
    TIME_ZONE,
    WORKING_DAYS,
    Definition,
    Unit,
    define,
)

_SOURCE = "Procedura privind desfășurarea activităților în calitate de PRE, pct."

ZONE = define(
    "balancing.zone",
    _("Balancing: time zone of a day (1 for CET, 2 for Bucharest)"),
    TIME_ZONE,
    (ALWAYS, 2, OUR_DEFAULT),
)
GATE = define(
    "balancing.gate",
    _("Balancing: notifications close on the day before"),
    TIME_OF_DAY,
    (ALWAYS, 16 * 60 + 30, f"{_SOURCE} 5.1"),
)
ANSWER_DAYS = define(
    "balancing.answer_days",
    _("Balancing: time to confirm measured values"),
    WORKING_DAYS,
    (ALWAYS, 1, f"{_SOURCE} 5.1"),
)
PAYMENT_DAYS = define(
    "balancing.payment_days",
    _("Balancing: time to pay an invoice"),
    WORKING_DAYS,
    (ALWAYS, 5, f"{_SOURCE} 5.2.1"),
)


def _threshold(name: str, label: StrOrPromise, unit: Unit, default: int) -> Definition:
    return define(f"balancing.warn_{name}", label, unit, (SINCE_THE_START, default, OUR_DEFAULT))


METERED_EXCESS = _threshold(
    "metered_excess",
    _("Balancing warnings: by how much the larger of measured and expected energy exceeds the smaller"),
    Unit("%", 2, most=100_000),
    50,
)
PEAK_FACTOR = _threshold(
    "peak", _("Balancing warnings: one interval against the largest expected"), TIMES, 10
)
TOLERANCE = _threshold(
    "tolerance", _("Balancing warnings: ordinary difference, for swapped columns and the note"), PERCENT, 10
)
LEAST_ENERGY = _threshold(
    "least_energy", _("Balancing warnings: smallest difference"), Unit("MWh", 3, most=10**6), 1
)
LARGE_POWER = _threshold(
    "large_power",
    _("Balancing warnings: large power for a member with no history"),
    Unit("MW", 0, most=40_000),
    500,
)
LOW_PRICE = _threshold("low_price", _("Balancing warnings: low average price"), PRICE, 5)
HIGH_PRICE = _threshold("high_price", _("Balancing warnings: high price"), PRICE, 5000)
EXTRA_RISE = _threshold("extra_rise", _("Balancing warnings: extra cost above earlier months"), TIMES, 9)
EXTRA_FALL = _threshold("extra_fall", _("Balancing warnings: extra cost below earlier months"), TIMES, 90)
EXTRA_SIGN_MONTHS = _threshold(
    "extra_sign_months",
    _("Balancing warnings: months in a row in which the extra had the other sign"),
    Unit(_("months"), 0, most=12),
    2,
)
LARGE_EXTRA = _threshold("large_extra", _("Balancing warnings: large first extra cost"), LEI, 500_000)
LARGE_FEE = _threshold("large_fee", _("Balancing warnings: large first fee"), LEI, 50_000)


def zone_on(day: date) -> ZoneInfo:
    """The time zone in which that day's intervals are counted."""
    return ZONES[ZONE.whole(day)]


def gate_for(day: date) -> datetime:
    """When notifications for that day close. It is Bucharest time, like every deadline."""
    start_of_day_before = datetime.combine(day - timedelta(days=1), time(), BUCHAREST)
    return start_of_day_before + timedelta(minutes=GATE.whole(day))
