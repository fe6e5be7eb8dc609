"""MACEE's dated parameters, with the values that the published rules give."""

from datetime import date

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from opcom_portal.records.safeguards.thresholds import SINCE_THE_START, TIMES
from opcom_portal.registry.parameters import (
    ALWAYS,
    DAY_OF_MONTH,
    DAYS,
    LEI,
    OUR_DEFAULT,
    PERCENT,
    TARIFF,
    WORKING_DAYS,
    Definition,
    Unit,
    define,
    unset,
)
from opcom_portal.registry.parameters import PRICE as LEI_PER_MWH


def _source(article: str) -> str:
    return f"Procedura privind funcționarea MACEE, art. {article}"


def _rule(key: str, label: StrOrPromise, unit: Unit, value: int, article: str) -> Definition:
    return define(f"macee.{key}", label, unit, (ALWAYS, value, _source(article)))


PRICE = define(
    "macee.price",
    _("MACEE: price, by contract date"),
    LEI_PER_MWH,
    (ALWAYS, 450, _source("7.1.2")),
    (date(2024, 4, 1), 400, _source("7.1.2")),
)
ANNUAL_SHARE = _rule("annual_share", _("MACEE: share traded in the annual session"), PERCENT, 50, "7.3.1 a")
JANUARY_SHARE = _rule("january_share", _("MACEE: share traded for January"), PERCENT, 100, "7.3.1 b")
NETWORK_SHARE = _rule("network_share", _("MACEE: share of a network's forecast"), PERCENT, 75, "7.2.12 a")
SUPPLIER_SHARE = _rule("supplier_share", _("MACEE: share of a supplier's forecast"), PERCENT, 80, "7.2.12 b")
TSO_TOLERANCE = _rule("tso_tolerance", _("MACEE: tolerance against the TSO's forecast"), PERCENT, 3, "7.2.3")
AMENDMENT_THRESHOLD = _rule(
    "amendment_threshold", _("MACEE: least change in an amendment"), PERCENT, 2, "7.2.8, 7.2.14"
)
AMENDMENT_NOTICE = _rule("amendment_notice", _("MACEE: notice for an amendment"), DAYS, 3, "7.2.8, 7.2.14")

ANNEX_1_DAY = _rule("annex_1_day", _("MACEE: Annex 1 is due in November on"), DAY_OF_MONTH, 24, "7.2.1")
ANNEX_5_DAY = _rule("annex_5_day", _("MACEE: Annex 5 is due in December on"), DAY_OF_MONTH, 10, "7.2.10")
APPROVAL_DAY = _rule(
    "approval_day", _("MACEE: ANRE's approval is due in December on"), DAY_OF_MONTH, 16, "7.2.4"
)
ANNEX_2_DAY = _rule("annex_2_day", _("MACEE: Annex 2 is due in December on"), DAY_OF_MONTH, 20, "7.2.6")
VALIDATION_DAY = _rule(
    "validation_day", _("MACEE: ANRE's validation is due in December on"), DAY_OF_MONTH, 20, "7.2.12"
)
MONTHLY_DAY = _rule(
    "monthly_day", _("MACEE: monthly forecasts are due on"), DAY_OF_MONTH, 15, "7.2.7, 7.2.13"
)
TSO_DAYS = _rule("tso_days", _("MACEE: time for the TSO's validation"), DAYS, 7, "7.2.2")
CLARIFICATION_DAYS = _rule("clarification_days", _("MACEE: time to answer the TSO"), DAYS, 3, "7.2.3")
REDO_DAYS = _rule("redo_days", _("MACEE: time to answer ANRE"), DAYS, 2, "7.2.5")
CONSOLIDATION_DAYS = _rule(
    "consolidation_days", _("MACEE: time to consolidate Annex 5"), WORKING_DAYS, 2, "7.2.11"
)
ADJUSTMENT_DAYS = _rule("adjustment_days", _("MACEE: time for an extraordinary adjustment"), DAYS, 1, "7.3¹")
SIGNING_DAYS = _rule("signing_days", _("MACEE: time to sign a contract"), WORKING_DAYS, 3, "6.1.18, 7.5.6")
PAYMENT_DAY = define(
    "macee.payment_day",
    _("MACEE: buyers pay in the following month by"),
    DAY_OF_MONTH,
    (ALWAYS, 10, "Procedura privind încasările și plățile aferente MACEE, pct. 6.3"),
)
COVER_WARNING = define(
    "macee.cover_warning", _("MACEE: warning before a guarantee falls short"), DAYS, (ALWAYS, 30, OUR_DEFAULT)
)

HISTORY_FACTOR = define(
    "macee.warning_history_factor",
    _("MACEE warnings: how many times larger or smaller than an earlier figure"),
    TIMES,
    (SINCE_THE_START, 5, OUR_DEFAULT),
)
UNIT_FACTOR = define(
    "macee.warning_unit_factor",
    _("MACEE warnings: how many times apart two figures suggest a wrong unit"),
    TIMES,
    (SINCE_THE_START, 100, OUR_DEFAULT),
)
_MONTHLY_MWH = Unit(_("MWh a month"), 1, least=0, most=10**8)
LARGEST_FIRST_FIGURE = define(
    "macee.warning_largest_first_figure",
    _("MACEE warnings: largest figure that has nothing to be compared with"),
    _MONTHLY_MWH,
    (SINCE_THE_START, 750_000, OUR_DEFAULT),
)
SMALLEST_FIRST_FIGURE = define(
    "macee.warning_smallest_first_figure",
    _("MACEE warnings: smallest figure that has nothing to be compared with"),
    _MONTHLY_MWH,
    (SINCE_THE_START, 2, OUR_DEFAULT),
)

# The texts that set these are not among the published procedures, so each installation sets them.
ADMINISTRATION_TARIFF = define(
    "macee.administration_tariff", _("MACEE: administration tariff, per licence and year"), LEI
)
SINGLE_BUYER_TARIFF = define("macee.single_buyer_tariff", _("MACEE: single-buyer tariff"), TARIFF)
COVER_DAYS = define("macee.cover_days", _("MACEE: validity of a guarantee past the payment day"), DAYS)


def are_set(day: date) -> bool:
    """Whether the installation has given a value, by that day, to the three parameters that have no default."""
    return {ADMINISTRATION_TARIFF, SINGLE_BUYER_TARIFF, COVER_DAYS}.isdisjoint(unset(day))
