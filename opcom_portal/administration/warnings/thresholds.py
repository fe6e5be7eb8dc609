"""The thresholds of the registry's warnings. They are read with `on_or_default`, so that staff can always save."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.safeguards.thresholds import SINCE_THE_START, TIMES
from opcom_portal.registry.parameters import DAYS, LEI, OUR_DEFAULT, PERCENT, TARIFF, Unit, define

YEARS = Unit(_("years"), 0, least=1, most=100)

TIMES_LARGER = define(
    "warnings.guarantee_larger",
    _("Warnings: how many times larger a guarantee is than the company's others"),
    TIMES,
    (SINCE_THE_START, 5, OUR_DEFAULT),
)
TIMES_SMALLER = define(
    "warnings.guarantee_smaller",
    _("Warnings: how many times smaller a guarantee is than the company's others"),
    TIMES,
    (SINCE_THE_START, 100, OUR_DEFAULT),
)
"""Wider than `TIMES_LARGER`, because small top-ups are ordinary and give no cover that does not exist."""
TIMES_FROM_MARKET = define(
    "warnings.first_guarantee",
    _("Warnings: how many times a first guarantee differs from the market's usual one"),
    TIMES,
    (SINCE_THE_START, 100, OUR_DEFAULT),
)
LARGEST_GUARANTEE = define(
    "warnings.largest_guarantee",
    _("Warnings: largest guarantee that has nothing to be compared with"),
    LEI,
    (SINCE_THE_START, 500_000_000, OUR_DEFAULT),
)
EXECUTED_SHARE = define(
    "warnings.executed_share",
    _("Warnings: share of a guarantee that one execution draws"),
    PERCENT,
    (SINCE_THE_START, 50, OUR_DEFAULT),
)
DAYS_OFF = define(
    "warnings.registry_days",
    _("Warnings: distance from today of a change in the registry"),
    DAYS,
    (SINCE_THE_START, 60, OUR_DEFAULT),
)
YEARS_AHEAD = define(
    "warnings.years_ahead",
    _("Warnings: how far ahead a date in the registry lies"),
    YEARS,
    (SINCE_THE_START, 10, OUR_DEFAULT),
)
LARGEST_TARIFF = define(
    "warnings.largest_tariff",
    _("Warnings: largest first value of a tariff on energy"),
    TARIFF,
    (SINCE_THE_START, 10, OUR_DEFAULT),
)
LARGEST_FEE = define(
    "warnings.largest_fee",
    _("Warnings: largest first value of a parameter in lei"),
    LEI,
    (SINCE_THE_START, 1_000_000, OUR_DEFAULT),
)
