"""What can look wrong in a bid or a closing time."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.safeguards.warnings import warning_kind

LARGE_QUANTITY = warning_kind(
    "pzu.large_quantity",
    _(
        "%(company)s, %(side)s: up to %(power)s MW in the intervals %(intervals)s, while its recent bids usually "
        "reach %(usual)s MW. That is %(energy)s MWh, worth %(value)s lei at the prices bid."
    ),
)
SMALL_QUANTITY = warning_kind(
    "pzu.small_quantity",
    _(
        "%(company)s, %(side)s: at most %(power)s MW, while its recent bids usually reach %(usual)s MW. "
        "Quantities are in MW, and these make only %(energy)s MWh."
    ),
)
LARGE_FIRST_QUANTITY = warning_kind(
    "pzu.large_first_quantity",
    _(
        "%(company)s, %(side)s: up to %(power)s MW in the intervals %(intervals)s. It has no usual quantity on this "
        "side yet, and more than %(most)s MW is a lot for this market. That is %(energy)s MWh, worth %(value)s lei "
        "at the prices bid."
    ),
)
FAR_PRICE = warning_kind(
    "pzu.far_price",
    _(
        "%(company)s, %(side)s: a price of %(price)s lei/MWh in the intervals %(intervals)s, while the day's highest "
        "published price has lately been about %(recent)s lei/MWh. At their prices these steps are worth "
        "%(value)s lei."
    ),
)
FAR_FIRST_PRICE = warning_kind(
    "pzu.far_first_price",
    _(
        "%(company)s, %(side)s: a price of %(price)s lei/MWh in the intervals %(intervals)s. No prices are published "
        "yet, and one beyond %(most)s lei/MWh is rare. At their prices these steps are worth %(value)s lei."
    ),
)
TINY_PRICE = warning_kind(
    "pzu.tiny_price",
    _(
        "%(company)s offers only %(price)s lei/MWh in the intervals %(intervals)s, which looks like a price for a "
        "kWh. It would probably buy none of these %(energy)s MWh."
    ),
)
NEGATIVE_PRICE = warning_kind(
    "pzu.negative_price",
    _(
        "%(company)s, %(side)s: all its prices in the intervals %(intervals)s are negative, down to %(price)s lei/MWh, "
        "which is not usual for it. At a negative price the seller pays the buyer. Check the sign for these "
        "%(energy)s MWh."
    ),
)
BEYOND_GUARANTEE = warning_kind(
    "pzu.beyond_guarantee",
    _(
        "The bid of %(company)s could cost %(cost)s lei without VAT, while its PZU guarantees hold %(cover)s lei."
    ),
)
SIDE_AGAINST_LICENCE = warning_kind(
    "pzu.side_against_licence",
    _(
        "%(company)s bids %(energy)s MWh on the side “%(side)s”, which is unusual for its licence (%(licences)s). "
        "Check the side and the company."
    ),
)
SIDE_AGAINST_HISTORY = warning_kind(
    "pzu.side_against_history",
    _(
        "%(company)s bids %(energy)s MWh on the side “%(side)s”, while its recent bids are on the other side. "
        "Check the side and the company."
    ),
)
RECORDED_AFTER_CLEARING = warning_kind(
    "pzu.recorded_after_clearing",
    _(
        "The bid of %(company)s, of %(energy)s MWh, is recorded after staff have seen the day's prices. "
        "Check that it really arrived at %(received)s."
    ),
)
EARLY_GATE = warning_kind(
    "pzu.early_gate",
    _(
        "Bids for %(day)s would close at %(gate)s. They usually close on the day before delivery, so check the date."
    ),
)

ABOUT_HABITS = tuple(
    kind.code
    for kind in (
        LARGE_QUANTITY,
        SMALL_QUANTITY,
        LARGE_FIRST_QUANTITY,
        FAR_PRICE,
        FAR_FIRST_PRICE,
        NEGATIVE_PRICE,
        SIDE_AGAINST_LICENCE,
        SIDE_AGAINST_HISTORY,
    )
)
"""A bid that raised one of these may be a slip, so it does not by itself show what is usual for its company."""
