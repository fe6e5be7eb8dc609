"""A last-resort supplier's hourly forecast for a quarter (art. 30)."""

import re
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from auctions.pcsu.rules.preparation import hours_of
from opcom_portal.market import language, quarters
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import Month, start_of
from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import from_units, texts
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.sheets.intervals.layout import Header, code_above
from opcom_portal.sheets.intervals.reading import PASSED_OVER, Column, read_table
from opcom_portal.sheets.writing import Plain, write_long

HEADINGS = {"households": "Consum casnici (MWh)", "others": "Consum noncasnici (MWh)"}
_MOST_MWH = 100_000


@dataclass(frozen=True)
class Forecast:
    first_month: Month
    households: Figures
    others: Figures
    """kWh in each hour of the quarter."""
    eic: str = ""

    def as_json(self) -> Json:
        figures = {name: texts(getattr(self, name).tolist(), 3) for name in HEADINGS}
        return {"eic": self.eic, "first_month": str(self.first_month), **figures}


def _describe(header: Header) -> Column | None:
    if re.search(r"\b(non ?(casnic|household)|necasnic)", header.heading):
        return Column("others", 3, _MOST_MWH, "MWh/MW")
    if re.search(r"\b(casnic|household)", header.heading):
        return Column("households", 3, _MOST_MWH, "MWh/MW")
    return PASSED_OVER if "total" in header.heading else None


def read_profile(data: bytes, zone: ZoneInfo) -> Forecast:
    expected = _("A profile has the columns “Consum casnici” and “Consum noncasnici”.")
    table, above = read_table(data, _describe, zone, expected, minutes=60)
    if table.columns.keys() != HEADINGS.keys():
        raise FileRefused(expected)
    given = table.columns["households"][0]
    middle = Month.of(quarters.moment_of(int(given[len(given) // 2]), zone).date())
    first = middle - (middle.number - 1) % 3
    start, end = (quarters.number_of(start_of(each.first_day, zone)) for each in (first, first + 3))
    wanted = np.arange(start, end, 4)
    for hours, _units in table.columns.values():
        for odd, message in (
            (np.setdiff1d(hours, wanted), _("These days are outside the quarter: %(days)s")),
            (np.setdiff1d(wanted, hours), _("These days of the quarter are missing: %(days)s")),
        ):
            if days := sorted({quarters.moment_of(each, zone).date() for each in odd.tolist()}):
                raise FileRefused(
                    message % {"days": ", ".join(map(language.day, days[:8])) + "…" * (len(days) > 8)}
                )
    return Forecast(
        first, table.columns["households"][1], table.columns["others"][1], code_above(above, "cod eic")
    )


def write_profile(
    name: str, eic: str, first_month: Month, zone: ZoneInfo, given: Forecast | None = None
) -> bytes:
    def figures(index: int) -> list[Plain]:
        return [from_units(int(getattr(given, key)[index]), 3) if given else None for key in HEADINGS]

    rows = (
        [day, quarters.label(hour * 60, 60), *figures(index)]
        for index, (day, hour) in enumerate(hours_of(first_month, zone))
    )
    intro = [("PCSU: profilarea orară a consumului prognozat",), ("Furnizor", name), ("Cod EIC", eic), ()]
    head = [["Zi Livrare", "Interval", *HEADINGS.values()]]
    return write_long("Profil orar", intro, head, rows, ["DD.MM.YYYY", "@", "0.000", "0.000"], 2)
