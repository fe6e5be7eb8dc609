"""The tables whose columns are known by their headings: prices, the settlement operator's note, and a candidate."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from balancing.files import entsoe
from balancing.files.measurements import MOST_MWH
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.sheets.intervals.layout import Header
from opcom_portal.sheets.intervals.reading import PASSED_OVER, Column, read_table
from opcom_portal.sheets.intervals.table import Table

DEFICIT = entsoe.DEFICIT
SURPLUS = entsoe.SURPLUS
SYSTEM = entsoe.SYSTEM
SINGLE = "single"
IMBALANCE = "imbalance"
VALUE = "value"
CONTRACTED = "contracted"
METERED = "metered"

# The columns of each kind of table.
PRICES = (DEFICIT, SURPLUS, SYSTEM)
NOTE = (IMBALANCE, VALUE, DEFICIT, SURPLUS)
CANDIDATE = (CONTRACTED, METERED)


@dataclass(frozen=True)
class KnownColumn:
    heading: str
    """As the portal writes it, with its unit in brackets."""
    pattern: str
    """The folded headings that it is recognised by."""
    places: int
    largest: int

    @property
    def unit(self) -> str:
        return self.heading.partition("(")[2].removesuffix(")")

    def matches(self, folded_heading: str) -> bool:
        pattern = f"({self.pattern})( final)?( (lei|ron|euro?|usd|[kmg]wh?))*"
        return re.fullmatch(pattern, folded_heading) is not None


_PRICE = "pret(ul)?( final)?( ots| cntee transelectrica s a)?( de| pentru)?"
KNOWN = {
    DEFICIT: KnownColumn("Preț deficit (lei/MWh)", f"{_PRICE} deficit|deficit price", 2, entsoe.MOST_PRICE),
    SURPLUS: KnownColumn("Preț excedent (lei/MWh)", f"{_PRICE} excedent|surplus price", 2, entsoe.MOST_PRICE),
    SINGLE: KnownColumn(
        "Preț unic (lei/MWh)", f"{_PRICE} unic( de dezechilibru)?|single price", 2, entsoe.MOST_PRICE
    ),
    SYSTEM: KnownColumn(
        "Dezechilibru SEN (MWh)", "dezechilibru(l)? (sen|sistem)|system imbalance", 3, entsoe.MOST_VOLUME
    ),
    IMBALANCE: KnownColumn(
        "Dezechilibru PRE (MWh)", "dezechilibru(l)?( pre)?|(brp )?imbalance", 3, entsoe.MOST_VOLUME
    ),
    VALUE: KnownColumn("Valoare (lei)", "valoare(a)?( dezechilibru)?( pre)?|value", 2, 10**11),
    CONTRACTED: KnownColumn("Notificat (MWh)", "notificat|contracted", 3, MOST_MWH),
    METERED: KnownColumn("Măsurat (MWh)", "masurat( omepa)?|metered", 3, MOST_MWH),
}


def places_of(key: str) -> int:
    """The decimals that a column keeps. A member's columns keep three."""
    return KNOWN[key].places if key in KNOWN else 3


def _spread_single_price(table: Table) -> None:
    """A single price is both the deficit price and the surplus price."""
    single = table.columns.pop(SINGLE, None)
    if single is None:
        return
    try:
        table.add(DEFICIT, *single)
        table.add(SURPLUS, *single)
    except Refusal:
        message = _("An interval has both a single price and a deficit or surplus price.")
        raise FileRefused(message, code="brp.single_price_conflicts") from None


def _read(data: bytes, zone: ZoneInfo, keys: Collection[str], *, required: Collection[str] = ()) -> Table:
    """Reads the columns in `keys`, and passes over other known ones. The required ones must have no blank."""

    def describe(header: Header) -> Column | None:
        for key, known in KNOWN.items():
            if not known.matches(header.heading):
                continue
            is_wanted = key in keys or (key == SINGLE and DEFICIT in keys)
            if not is_wanted:
                return PASSED_OVER
            return Column(
                key, known.places, known.largest, known.unit, signed=True, may_be_blank=key not in required
            )
        return None

    headings = ", ".join(KNOWN[key].heading for key in keys)
    expected = _("Its other headings are: %(headings)s.") % {"headings": headings}
    table, _above = read_table(data, describe, zone, expected)
    _spread_single_price(table)
    if any(key not in table.columns for key in required):
        raise FileRefused(expected, code="brp.column_missing")
    return table


def read_prices(data: bytes, zone: ZoneInfo) -> Table:
    """Prices and the system's imbalance, from a table or from ENTSO-E's files. A blank stays a gap."""
    return entsoe.read(data) if entsoe.is_entsoe(data) else _read(data, zone, PRICES)


def read_note(data: bytes, zone: ZoneInfo) -> Table:
    """The settlement operator's note. It must have the BRP's imbalance and its value, and may have the prices."""
    return _read(data, zone, NOTE, required=(IMBALANCE, VALUE))


def read_candidate(data: bytes, zone: ZoneInfo) -> Table:
    """A candidate's net contracted and metered positions, with no blank."""
    return _read(data, zone, CANDIDATE, required=CANDIDATE)
