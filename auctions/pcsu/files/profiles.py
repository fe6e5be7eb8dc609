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
_MOST_DAYS_LISTED = 8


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


def _first_month(hours: Figures, zone: ZoneInfo) -> Month:
    """The start of the quarter that the file's middle hour is in, so that a few stray days do not decide it."""
    middle_hour = int(hours[len(hours) // 2])
    month = Month.of(quarters.moment_of(middle_hour, zone).date())
    return month - (month.number - 1) % 3


def _days_in_words(hours: Figures, zone: ZoneInfo) -> str:
    days = sorted({quarters.moment_of(hour, zone).date() for hour in hours.tolist()})
    listed = ", ".join(language.day(day) for day in days[:_MOST_DAYS_LISTED])
    return f"{listed}…" if len(days) > _MOST_DAYS_LISTED else listed


def _check_whole_quarter(hours: Figures, first_month: Month, zone: ZoneInfo) -> None:
    """Each hour is named by the number of its first quarter-hour."""
    start = quarters.number_of(start_of(first_month.first_day, zone))
    end = quarters.number_of(start_of((first_month + 3).first_day, zone))
    expected_hours = np.arange(start, end, 4)
    outside = np.setdiff1d(hours, expected_hours)
    if outside.size:
        message = _("These days are outside the quarter: %(days)s") % {"days": _days_in_words(outside, zone)}
        raise FileRefused(message, code="pcsu.profile_days_outside_quarter")
    missing = np.setdiff1d(expected_hours, hours)
    if missing.size:
        message = _("These days of the quarter are missing: %(days)s") % {
            "days": _days_in_words(missing, zone)
        }
        raise FileRefused(message, code="pcsu.profile_days_missing")


def read_profile(data: bytes, zone: ZoneInfo) -> Forecast:
    """Reads a workbook or a CSV file. It refuses one that does not have both columns for exactly one quarter."""
    expected = _("A profile has the columns “Consum casnici” and “Consum noncasnici”.")
    table, above = read_table(data, _describe, zone, expected, minutes=60)
    if table.columns.keys() != HEADINGS.keys():
        raise FileRefused(expected, code="pcsu.profile_columns_missing")
    household_hours, households = table.columns["households"]
    _other_hours, others = table.columns["others"]
    first_month = _first_month(household_hours, zone)
    for hours, _kwh in table.columns.values():
        _check_whole_quarter(hours, first_month, zone)
    return Forecast(first_month, households, others, code_above(above, "cod eic"))


def profile_workbook(
    name: str, eic: str, first_month: Month, zone: ZoneInfo, forecast: Forecast | None = None
) -> bytes:
    """The workbook that `read_profile` reads: every hour of the quarter, with the forecast if there is one."""

    def figures(index: int) -> list[Plain]:
        if forecast is None:
            return [None, None]
        return [from_units(int(forecast.households[index]), 3), from_units(int(forecast.others[index]), 3)]

    rows = (
        [day, quarters.label(hour * 60, 60), *figures(index)]
        for index, (day, hour) in enumerate(hours_of(first_month, zone))
    )
    intro = [("PCSU: profilarea orară a consumului prognozat",), ("Furnizor", name), ("Cod EIC", eic), ()]
    head = [["Zi Livrare", "Interval", *HEADINGS.values()]]
    return write_long("Profil orar", intro, head, rows, ["DD.MM.YYYY", "@", "0.000", "0.000"], 2)
