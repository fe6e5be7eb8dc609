"""Measured values in MWh, for any number of members or metering points."""

import re
from zoneinfo import ZoneInfo

from balancing.files.notifications import CONSUMPTION, PRODUCTION, way_in
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.intervals.layout import Header
from opcom_portal.sheets.intervals.reading import Column, read_table
from opcom_portal.sheets.intervals.table import Table

MOST_MWH = 10_000
POINT = "point"
POINT_CODE = re.compile(r"[A-Z0-9_.\-]{2,40}")


def _describe(header: Header) -> Column | None:
    """The key is a member's EIC with `production` or `consumption`, or a metering point's code with `point`."""
    owner, way = (
        header.under("cod( eic)?( sau punct)?( de masurare)?|eic|code"),
        header.under("marime|sens|quantity"),
    )
    if owner is None and way is None:
        return None
    code = "".join(owner.text.upper().split()) if owner else ""
    if not POINT_CODE.fullmatch(code):
        raise Refusal(_("“Cod” must be a member's EIC or a metering point's code."))
    found = POINT if way and way.folded.startswith(("punct", "point")) else way and way_in(way.folded)
    if found not in (PRODUCTION, CONSUMPTION, POINT):
        raise Refusal(_("“Mărime” must be Producție, Consum or Punct."))
    return Column(f"{code} {found}", 3, MOST_MWH, "MWh")


def read_measurements(data: bytes, zone: ZoneInfo) -> Table:
    return read_table(
        data, _describe, zone, _("Measured values have the rows “Cod” and “Mărime” above them.")
    )[0]
