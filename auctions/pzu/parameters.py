"""The dated parameters of PZU. The procedure gives none of them, so each installation sets its own."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from auctions.pzu.rules.bids import Limits
from opcom_portal.registry.parameters import Unit, define

_PRICE = Unit("lei/MWh", 2, least=-(10**7), most=10**7)

LOWEST = define("pzu.lowest_price", _("PZU: lowest price of a bid"), _PRICE)
HIGHEST = define("pzu.highest_price", _("PZU: highest price of a bid"), _PRICE)
STEPS = define(
    "pzu.steps", _("PZU: most steps for one interval and side"), Unit(_("steps"), 0, least=1, most=200)
)


def limits_on(day: date) -> Limits:
    return Limits(LOWEST.on(day), HIGHEST.on(day), STEPS.whole(day))
