"""The kinds of warning that MACEE raises. `operations.figure_warnings` and `operations.adjustments` decide when."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.safeguards.warnings import warning_kind

FAR_FROM_ANNUAL = warning_kind(
    "macee.far_from_annual_figure",
    _(
        "%(licence)s, %(month)s: %(figure)s MWh, against %(known)s MWh in “%(source)s”. The difference is "
        "%(difference)s MWh, or %(value)s lei. Check the unit, the company and the month."
    ),
)
FAR_FROM_EARLIER = warning_kind(
    "macee.far_from_earlier_figure",
    _(
        "%(licence)s, %(month)s: %(figure)s MWh, against the %(known)s MWh given earlier for %(period)s. The "
        "difference is %(difference)s MWh, or %(value)s lei. Check the unit, the company and the month."
    ),
)
ODD_MONTH = warning_kind(
    "macee.month_out_of_line",
    _(
        "%(licence)s, %(month)s: %(figure)s MWh, while a usual month of the same line has %(known)s MWh. The "
        "difference is %(difference)s MWh, or %(value)s lei. Check the unit and the decimal mark."
    ),
)
UNUSUAL_FIRST_FIGURE = warning_kind(
    "macee.unusual_first_figure",
    _(
        "%(licence)s, %(month)s: %(figure)s MWh is %(power)s MW in every hour of the month, and is worth "
        "%(value)s lei. There is no earlier figure to compare it with. Check that it is in MWh."
    ),
)
FAR_ABOVE_GUARANTEES = warning_kind(
    "macee.far_above_guarantees",
    _(
        "%(licence)s, %(month)s: %(figure)s MWh is worth %(value)s lei, while the company's guarantees are "
        "%(held)s lei. Check that it is in MWh."
    ),
)
LINES_SWAPPED = warning_kind(
    "macee.lines_swapped",
    _(
        "%(licence)s: “%(part)s” adds up to %(part_total)s MWh, which is more than the %(whole_total)s MWh of "
        "“%(whole)s”. Check that the two lines are not swapped."
    ),
)
DEFAULTER_HAS_SIGNED = warning_kind(
    "macee.defaulter_has_signed",
    _(
        "%(licence)s has signed every contract of the year, and would lose %(cut)s MWh for not signing. "
        "Check the company and the cause."
    ),
)
