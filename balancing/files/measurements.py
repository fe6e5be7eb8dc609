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


def _way_of(label: str) -> str | None:
    return POINT if label.startswith(("punct", "point")) else way_in(label)


def _describe(header: Header) -> Column | None:
    """The key is a member's EIC with `production` or `consumption`, or a metering point's code with `point`."""
    code_cell = header.under("cod( eic)?( sau punct)?( de masurare)?|eic|code")
    way_cell = header.under("marime|sens|quantity")
    if code_cell is None and way_cell is None:
        return None
    code = "".join(code_cell.text.upper().split()) if code_cell else ""
    if not POINT_CODE.fullmatch(code):
        message = _("“Cod” must be a member's EIC or a metering point's code.")
        raise Refusal(message, code="brp.meter_code_invalid")
    way = _way_of(way_cell.folded) if way_cell else None
    if way not in (PRODUCTION, CONSUMPTION, POINT):
        raise Refusal(_("“Mărime” must be Producție, Consum or Punct."), code="brp.measured_quantity_unknown")
    return Column(f"{code} {way}", 3, MOST_MWH, "MWh")


def read_measurements(data: bytes, zone: ZoneInfo) -> Table:
    """The file's energies in kWh. Refuses a file with any fault, and names each fault's cell."""
    expected = _("Measured values have the rows “Cod” and “Mărime” above them.")
    table, _above = read_table(data, _describe, zone, expected)
    return table
