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

DEFICIT, SURPLUS, SYSTEM = entsoe.DEFICIT, entsoe.SURPLUS, entsoe.SYSTEM
SINGLE, IMBALANCE, VALUE, CONTRACTED, METERED = "single", "imbalance", "value", "contracted", "metered"
PRICES, NOTE, CANDIDATE = (
    (DEFICIT, SURPLUS, SYSTEM),
    (IMBALANCE, VALUE, DEFICIT, SURPLUS),
    (CONTRACTED, METERED),
)


@dataclass(frozen=True)
class Known:
    heading: str
    pattern: str
    places: int
    largest: int


_PRICE = "pret(ul)?( final)?( ots| cntee transelectrica s a)?( de| pentru)?"
KNOWN = {
    DEFICIT: Known("Preț deficit (lei/MWh)", f"{_PRICE} deficit|deficit price", 2, entsoe.MOST_PRICE),
    SURPLUS: Known("Preț excedent (lei/MWh)", f"{_PRICE} excedent|surplus price", 2, entsoe.MOST_PRICE),
    SINGLE: Known(
        "Preț unic (lei/MWh)", f"{_PRICE} unic( de dezechilibru)?|single price", 2, entsoe.MOST_PRICE
    ),
    SYSTEM: Known(
        "Dezechilibru SEN (MWh)", "dezechilibru(l)? (sen|sistem)|system imbalance", 3, entsoe.MOST_VOLUME
    ),
    IMBALANCE: Known(
        "Dezechilibru PRE (MWh)", "dezechilibru(l)?( pre)?|(brp )?imbalance", 3, entsoe.MOST_VOLUME
    ),
    VALUE: Known("Valoare (lei)", "valoare(a)?( dezechilibru)?( pre)?|value", 2, 10**11),
    CONTRACTED: Known("Notificat (MWh)", "notificat|contracted", 3, MOST_MWH),
    METERED: Known("Măsurat (MWh)", "masurat( omepa)?|metered", 3, MOST_MWH),
}


def places_of(key: str) -> int:
    return KNOWN[key].places if key in KNOWN else 3


def _read(data: bytes, zone: ZoneInfo, keys: Collection[str], *, whole: Collection[str] = ()) -> Table:
    """The columns in `whole` must be there, with no blank."""

    def describe(header: Header) -> Column | None:
        for key, known in KNOWN.items():
            if re.fullmatch(f"({known.pattern})( final)?( (lei|ron|euro?|usd|[kmg]wh?))*", header.heading):
                unit, is_read = known.heading.split("(")[1][:-1], (DEFICIT if key == SINGLE else key) in keys
                column = Column(
                    key, known.places, known.largest, unit, signed=True, may_be_blank=key not in whole
                )
                return column if is_read else PASSED_OVER
        return None

    expected = _("Its other headings are: %(headings)s.") % {
        "headings": ", ".join(KNOWN[k].heading for k in keys)
    }
    table = read_table(data, describe, zone, expected)[0]
    if single := table.columns.pop(SINGLE, None):
        try:
            table.add(DEFICIT, *single)
            table.add(SURPLUS, *single)
        except Refusal:
            raise FileRefused(
                _("An interval has both a single price and a deficit or surplus price.")
            ) from None
    if any(key not in table.columns for key in whole):
        raise FileRefused(expected)
    return table


def read_prices(data: bytes, zone: ZoneInfo) -> Table:
    """A blank stays a gap."""
    return entsoe.read(data) if entsoe.is_entsoe(data) else _read(data, zone, PRICES)


def read_note(data: bytes, zone: ZoneInfo) -> Table:
    return _read(data, zone, NOTE, whole=(IMBALANCE, VALUE))


def read_candidate(data: bytes, zone: ZoneInfo) -> Table:
    return _read(data, zone, CANDIDATE, whole=CANDIDATE)
