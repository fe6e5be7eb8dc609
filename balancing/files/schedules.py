"""A BRP's aggregated notification as the series of a schedule."""

from balancing.files.notifications import CONSUMPTION, PRODUCTION, Flow
from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import from_units
from opcom_portal.sheets.schedules import INTERNAL_TRADE, Series

_BUSINESS_TYPES = {PRODUCTION: "A01", CONSUMPTION: "A04"}


def _schedule_series(flow: Flow, powers: Figures, brp: str) -> Series:
    leaves_the_brp = flow.sign > 0
    return Series(
        f"{flow.way}-{flow.partner}" if flow.partner else flow.way,
        brp if leaves_the_brp else flow.partner,
        flow.partner if leaves_the_brp else brp,
        [from_units(power, 3) for power in powers.tolist()],
        _BUSINESS_TYPES.get(flow.way, INTERNAL_TRADE),
    )


def series_of(flows: dict[Flow, Figures], brp: str) -> list[Series]:
    """One series for each flow. `brp` is an EIC. Production comes from no party, and consumption goes to none."""
    return [_schedule_series(flow, powers, brp) for flow, powers in flows.items()]
