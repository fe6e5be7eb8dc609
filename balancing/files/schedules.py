"""A BRP's aggregated notification as the series of a schedule."""

from balancing.files.notifications import CONSUMPTION, PRODUCTION, Flow
from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import from_units
from opcom_portal.sheets.schedules import INTERNAL_TRADE, Series

_BUSINESS_TYPES = {PRODUCTION: "A01", CONSUMPTION: "A04"}


def series_of(flows: dict[Flow, Figures], brp: str) -> list[Series]:
    """Production comes from no party, and consumption goes to none."""
    return [
        Series(
            f"{flow.way}-{flow.partner}".removesuffix("-"),
            brp if flow.sign > 0 else flow.partner,
            flow.partner if flow.sign > 0 else brp,
            [from_units(each, 3) for each in power.tolist()],
            _BUSINESS_TYPES.get(flow.way, INTERNAL_TRADE),
        )
        for flow, power in flows.items()
    ]
