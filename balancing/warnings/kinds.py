"""The warnings of balancing. Those about a member's figures name no other party, except to the BRP's staff."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.safeguards.warnings import warning_kind

OTHER_MONTH = warning_kind(
    "brp.other_month",
    _(
        "You started from %(expected)s, but these figures would change %(month)s. Check that it is the right file."
    ),
)
METERED_FAR_FROM_NOTIFIED = warning_kind(
    "brp.metered_far_from_notified",
    _(
        "%(company)s: the file gives %(metered)s MWh, against %(known)s MWh notified for the same intervals. "
        "The difference is %(difference)s MWh. Check that the column is this member's, and in MWh."
    ),
)
METERED_FAR_FROM_HISTORY = warning_kind(
    "brp.metered_far_from_history",
    _(
        "%(company)s: the file gives %(metered)s MWh, against %(known)s MWh at last month's average. "
        "The difference is %(difference)s MWh. Check that the column is this member's, and in MWh."
    ),
)
METERED_PEAK = warning_kind(
    "brp.metered_peak",
    _(
        "%(company)s: the file gives %(metered)s MWh at %(interval)s, while the most expected in an interval is "
        "%(known)s MWh. Check the figure and its unit."
    ),
)
SIDES_SWAPPED = warning_kind(
    "brp.sides_swapped",
    _(
        "%(company)s: production and consumption look swapped. Production less consumption is %(metered)s MWh, "
        "where %(known)s MWh is expected."
    ),
)
MEMBERS_SWAPPED = warning_kind(
    "brp.members_swapped",
    _(
        "The columns of %(company)s and %(other)s look swapped. The file gives them %(metered)s and "
        "%(other_metered)s MWh, where %(known)s and %(other_known)s MWh are expected."
    ),
)
MEASURED_NOT_USED = warning_kind(
    "brp.measured_not_used",
    _(
        "%(company)s: this correction of %(difference)s MWh will not be used, because approved values exist for "
        "those intervals. Upload the file as approved values, or reverse the approved values."
    ),
)
LARGE_POWER = warning_kind(
    "brp.large_power",
    _(
        "%(company)s: the figures reach %(power)s MW and add up to %(energy)s MWh. Nothing earlier is known to compare "
        "them with, and few members exceed %(limit)s MW. Check their unit."
    ),
)
NOTIFIED_FAR_FROM_HISTORY = warning_kind(
    "brp.notified_far_from_history",
    _(
        "%(company)s: the notification is for %(energy)s MWh, against %(known)s MWh at the average of its earlier "
        "notifications. Check that the figures are this member's, and in MW."
    ),
)
NOTIFIED_FAR_FROM_METERED = warning_kind(
    "brp.notified_far_from_metered",
    _(
        "%(company)s: the notification is for %(energy)s MWh, against %(known)s MWh measured in the same intervals. "
        "Check that the figures are this member's, and in MW."
    ),
)
TRADES_FAR_FROM_FORECAST = warning_kind(
    "brp.trades_far_from_forecast",
    _(
        "%(company)s: sales less purchases are %(trades)s MWh, but production less consumption is %(forecast)s MWh. "
        "That would leave an imbalance of %(difference)s MWh. Check each column's side and unit."
    ),
)
FORECAST_ON_WRONG_SIDE = warning_kind(
    "brp.forecast_on_wrong_side",
    _(
        "%(company)s: production less consumption is %(forecast)s MWh, which is the opposite of what its licences "
        "or its earlier notifications suggest. Check that production and consumption are not swapped."
    ),
)
PRICES_FAR = warning_kind(
    "brp.prices_far",
    _(
        "%(column)s: the new prices average %(price)s lei/MWh, against %(known)s lei/MWh in recent prices. "
        "Every MWh of imbalance would be valued at them. Check their unit and currency."
    ),
)
PRICES_UNUSUAL = warning_kind(
    "brp.prices_unusual",
    _(
        "%(column)s: the prices average %(price)s lei/MWh, outside the usual %(least)s to %(most)s lei/MWh. "
        "Check their unit and currency."
    ),
)
PRICE_PEAK = warning_kind(
    "brp.price_peak",
    _(
        "%(column)s: the price at %(interval)s is %(price)s lei/MWh, while prices seldom pass %(known)s lei/MWh."
    ),
)
PRICES_SWAPPED = warning_kind(
    "brp.prices_swapped",
    _(
        "The deficit price is below the surplus price, by %(difference)s lei/MWh on average, in this many intervals: "
        "%(count)s. It is normally the higher one, so the two columns look swapped."
    ),
)
SYSTEM_AGAINST_PRICES = warning_kind(
    "brp.system_against_prices",
    _(
        "Prices average %(in_surplus)s lei/MWh where the system's imbalance is positive, and %(in_deficit)s lei/MWh "
        "where it is negative. A deficit is negative and normally dearer, so the sign looks turned. "
        "It decides who shares the extra cost or revenue."
    ),
)
SYSTEM_TURNED = warning_kind(
    "brp.system_turned",
    _(
        "The system's imbalance has the opposite sign to the stored one in this many intervals: %(count)s. "
        "A deficit is negative. The sign decides who shares the extra cost or revenue."
    ),
)
NOTE_FAR = warning_kind(
    "brp.note_far",
    _(
        "%(column)s: the note adds up to %(theirs)s, and the portal's own figures to %(ours)s. Interval by interval "
        "they differ by %(difference)s in all. The invoices with the TSO follow the note."
    ),
)
EXTRA_FAR_FROM_HISTORY = warning_kind(
    "brp.extra_far_from_history",
    _(
        "The extra cost or revenue is %(extra)s lei, while in earlier months its size was from %(least)s to "
        "%(most)s lei. The members share all of it."
    ),
)
EXTRA_ABOVE_IMBALANCES = warning_kind(
    "brp.extra_above_imbalances",
    _(
        "The extra cost or revenue is %(extra)s lei, while all the BRP's imbalances of the month are worth "
        "%(known)s lei. The members share all of it."
    ),
)
EXTRA_LARGE = warning_kind(
    "brp.extra_large",
    _(
        "The extra cost or revenue is %(extra)s lei, and it seldom passes %(limit)s lei. The members share all of it."
    ),
)
REVENUE_AFTER_COSTS = warning_kind(
    "brp.revenue_after_costs",
    _(
        "The members would receive %(amount)s lei as a revenue, while in the latest months they paid a cost. "
        "A cost is written with a minus sign."
    ),
)
COST_AFTER_REVENUES = warning_kind(
    "brp.cost_after_revenues",
    _(
        "The members would pay %(amount)s lei as a cost, while in the latest months they received a revenue. "
        "A revenue is written without a minus sign."
    ),
)
FEE_FAR = warning_kind(
    "brp.fee_far",
    _("%(company)s: the fee is %(fee)s lei a month, against %(known)s lei in the closest signed contract."),
)
FEE_LARGE = warning_kind(
    "brp.fee_large", _("%(company)s: the fee is %(fee)s lei a month, and fees seldom pass %(limit)s lei.")
)
FEE_BACKDATED = warning_kind(
    "brp.fee_backdated",
    _(
        "%(company)s: the fee of %(fee)s lei would apply from %(day)s, and so also to months that are already "
        "settled, up to %(month)s. Their invoices would have to be corrected."
    ),
)
END_BEFORE_NOTIFIED = warning_kind(
    "brp.end_before_notified",
    _(
        "%(company)s has already notified %(energy)s MWh for days after %(day)s. "
        "Those days would no longer be settled in this BRP."
    ),
)
