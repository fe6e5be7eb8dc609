"""The dated parameters of PCSU. ANRE's decrement table and the stage lengths belong to each auction."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.safeguards.thresholds import SINCE_THE_START
from opcom_portal.registry.parameters import (
    ALWAYS,
    OUR_DEFAULT,
    PERCENT,
    PRICE,
    TIME_ZONE,
    WORKING_DAYS,
    Unit,
    define,
)

_ORDER = "Ordinul ANRE nr. 65/2014,"


def _law(value: int, article: str) -> tuple[date, int, str]:
    return ALWAYS, value, f"{_ORDER} {article}"


CALENDAR = {
    step: define(f"pcsu.calendar.{step}", label, WORKING_DAYS, _law(days, "anexa la regulament"))
    for step, label, days in (
        ("profiles", _("PCSU: hourly profiles, before delivery"), 35),
        ("products", _("PCSU: products' days and hours, before delivery"), 32),
        ("offers", _("PCSU: purchase offers, before delivery"), 29),
        ("announcement", _("PCSU: announcement, before delivery"), 28),
        ("indicative", _("PCSU: indicative offers and guarantees, before delivery"), 23),
        ("terms", _("PCSU: ANRE's approvals and starting prices, before delivery"), 19),
        ("specifications", _("PCSU: specifications, before delivery"), 17),
        ("opening", _("PCSU: opening, before delivery"), 12),
        ("results", _("PCSU: public results, before delivery"), 11),
        ("bilateral", _("PCSU: bilateral quantities, before delivery"), 9),
        ("contracts", _("PCSU: contracts, before delivery"), 4),
    )
}
ZONE = define(
    "pcsu.zone",
    _("PCSU: time zone of delivery hours (1 for CET, 2 for Bucharest)"),
    TIME_ZONE,
    (ALWAYS, 2, OUR_DEFAULT),
)
INDICATIVE_DAYS = define(
    "pcsu.indicative_days", _("PCSU: longest time for indicative offers"), WORKING_DAYS, _law(5, "art. 21")
)
CONVENTION_DAYS = define(
    "pcsu.convention_days",
    _("PCSU: convention signed, before the opening"),
    WORKING_DAYS,
    _law(13, "art. 19"),
)
NOTICE_DAYS = define(
    "pcsu.notice_days",
    _("PCSU: specifications published, before the opening"),
    WORKING_DAYS,
    _law(5, "art. 37"),
)
SIGNING_DAYS = define(
    "pcsu.signing_days", _("PCSU: time to sign the contracts"), WORKING_DAYS, _law(5, "art. 64")
)
GUARANTEE = define("pcsu.guarantee", _("PCSU: guarantee"), PERCENT, _law(2, "art. 22"))
PENALTY = define("pcsu.penalty", _("PCSU: penalty for a refused contract"), PERCENT, _law(50, "art. 64"))
EXTENSION = define(
    "pcsu.extension",
    _("PCSU: longest extension of a round"),
    Unit("min", 0, least=1, most=240),
    _law(30, "art. 40"),
)
_EXCESS = Unit("%", 0, least=100, most=1000)
REDUCE_BELOW = define(
    "pcsu.reduce_below",
    _("PCSU: excess below which demand may be reduced"),
    _EXCESS,
    _law(150, "art. 33, 66"),
)
REDUCE_TO = define(
    "pcsu.reduce_to", _("PCSU: excess that a reduction aims at"), _EXCESS, _law(175, "art. 66")
)
LARGEST_CUT = define(
    "pcsu.largest_cut", _("PCSU: largest reduction of demand"), PERCENT, _law(35, "art. 33, 66")
)


def _ours(value: int) -> tuple[date, int, str]:
    return SINCE_THE_START, value, OUR_DEFAULT


_MEGAWATTS = Unit("MW", 0, most=10**6)
LOWEST_USUAL_PRICE = define(
    "pcsu.warnings.lowest_price", _("PCSU warnings: lowest usual price"), PRICE, _ours(100)
)
HIGHEST_USUAL_PRICE = define(
    "pcsu.warnings.highest_price", _("PCSU warnings: highest usual price"), PRICE, _ours(1500)
)
LOWEST_USUAL_LOAD = define(
    "pcsu.warnings.lowest_load", _("PCSU warnings: a buyer's lowest usual load"), _MEGAWATTS, _ours(2)
)
HIGHEST_USUAL_LOAD = define(
    "pcsu.warnings.highest_load", _("PCSU warnings: a buyer's highest usual load"), _MEGAWATTS, _ours(1500)
)
OFFER_GAP = define(
    "pcsu.warnings.offer_gap",
    _("PCSU warnings: gap between a purchase offer and its profile"),
    PERCENT,
    _ours(10),
)
SHORTEST_PEAK = define(
    "pcsu.warnings.shortest_peak", _("PCSU warnings: a peak's smallest share of the hours"), PERCENT, _ours(5)
)
STEEPEST_DECREMENT = define(
    "pcsu.warnings.steepest_decrement", _("PCSU warnings: steepest usual decrement"), PERCENT, _ours(15)
)
