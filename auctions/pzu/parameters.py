"""The dated parameters of PZU. The procedure gives no limits, so each installation sets its own."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from auctions.pzu.rules.bids import Limits
from opcom_portal.records.safeguards.thresholds import SINCE_THE_START, TIMES
from opcom_portal.registry.parameters import OUR_DEFAULT, PRICE, Unit, define

_PRICE = Unit("lei/MWh", 2, least=-(10**7), most=10**7)

LOWEST = define("pzu.lowest_price", _("PZU: lowest price of a bid"), _PRICE)
HIGHEST = define("pzu.highest_price", _("PZU: highest price of a bid"), _PRICE)
STEPS = define(
    "pzu.steps", _("PZU: most steps for one interval and side"), Unit(_("steps"), 0, least=1, most=200)
)

_POWER = Unit("MW", 0, most=100_000)

LARGE_FIRST_QUANTITY = define(
    "pzu.warning_first_quantity",
    _("PZU warnings: largest quantity of a bidder with no history"),
    _POWER,
    (SINCE_THE_START, 1000, OUR_DEFAULT),
)
SMALL_QUANTITY = define(
    "pzu.warning_small_quantity",
    _("PZU warnings: quantity that is never too large"),
    _POWER,
    (SINCE_THE_START, 10, OUR_DEFAULT),
)
ORDINARY_PRICE = define(
    "pzu.warning_ordinary_price",
    _("PZU warnings: price that is never too high"),
    PRICE,
    (SINCE_THE_START, 1000, OUR_DEFAULT),
)
WRONG_UNIT = define(
    "pzu.warning_wrong_unit",
    _("PZU warnings: how many times too small suggests a wrong unit"),
    TIMES,
    (SINCE_THE_START, 100, OUR_DEFAULT),
)


def limits_on(day: date) -> Limits:
    return Limits(LOWEST.on(day), HIGHEST.on(day), STEPS.whole(day))
