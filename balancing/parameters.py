"""The dated parameters of balancing."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.utils.translation import gettext_lazy as _

from opcom_portal.market.periods import BUCHAREST, ZONES
from opcom_portal.registry.parameters import (
    ALWAYS,
    OUR_DEFAULT,
    TIME_OF_DAY,
    TIME_ZONE,
    WORKING_DAYS,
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


def zone_on(day: date) -> ZoneInfo:
    """The time zone in which that day's intervals are counted."""
    return ZONES[ZONE.whole(day)]


def gate_for(day: date) -> datetime:
    """When notifications for that day close. It is Bucharest time, like every deadline."""
    start_of_day_before = datetime.combine(day - timedelta(days=1), time(), BUCHAREST)
    return start_of_day_before + timedelta(minutes=GATE.whole(day))
