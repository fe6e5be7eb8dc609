"""What looks wrong in any market: a figure far from a known one, and a time of receipt long past."""

from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from opcom_portal.market.periods import local_day
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind
from opcom_portal.registry.parameters import DAYS, OUR_DEFAULT, Unit, define

SINCE_THE_START = date(1990, 1, 1)
"""A threshold holds on any day that the portal takes, so that the lack of one never blocks a submission."""
TIMES = Unit(_("times"), 2, least=1, most=1000)

FACTOR = define(
    "warnings.factor",
    _("Warnings: how many times larger or smaller than a known figure"),
    TIMES,
    (SINCE_THE_START, 3, OUR_DEFAULT),
)
RECEIPT_AGE = define(
    "warnings.receipt_age",
    _("Warnings: age of a time of receipt that staff record"),
    DAYS,
    (SINCE_THE_START, 7, OUR_DEFAULT),
)

OLD_RECEIPT = warning_kind(
    "receipt.long_ago",
    _(
        "The time of receipt, %(received)s, is %(days)s days ago. Deadlines are judged by it, so check its date."
    ),
)


def is_far(figure: Decimal | int, known: Decimal | int, factor: Decimal) -> bool:
    """Whether one of two magnitudes is more than `factor` times the other. Zero is far from any other figure."""
    smaller, larger = sorted((abs(Decimal(figure)), abs(Decimal(known))))
    return larger > smaller * factor


def arrival_warnings(arrival: Arrival | None, now: datetime) -> list[RaisedWarning]:
    if arrival is None:
        return []
    days = (local_day(now) - local_day(arrival.at)).days
    if days <= RECEIPT_AGE.whole(local_day(now)):
        return []
    return [OLD_RECEIPT.raised(size=days, received=arrival.at, days=days)]
