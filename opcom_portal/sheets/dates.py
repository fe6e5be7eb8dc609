"""Years, months and days in their usual Romanian, English and Excel spellings."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta

from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import ENGLISH_MONTHS, FIRST_YEAR, LAST_YEAR, ROMANIAN_MONTHS, Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.grid import Cell

_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_SERIALS = range(32874, 109575)  # 1990 to 2199
_ROMAN_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_ROMAN = {numeral: number for number, numeral in enumerate(_ROMAN_NUMERALS, 1)}
_NAMES = {"noe": 11} | {
    name.lower()[:length]: number
    for names in (ROMANIAN_MONTHS, ENGLISH_MONTHS)
    for number, name in enumerate(names, 1)
    for length in range(3, len(name) + 1)
}
_FILLERS = {"luna", "anul", "an", "year", "month", "of", "st", "nd", "rd", "th", "ore", "eet", "mwh"}
_FILLERS |= {"luni", "marti", "miercuri", "joi", "vineri", "sambata", "duminica"}
_FILLERS |= {f"{name}day" for name in ("mon", "tues", "wednes", "thurs", "fri", "satur", "sun")}


def _words(cell: Cell) -> list[str]:
    """The cell's words and numbers, without a time of day and without words that say nothing of the date."""
    text = re.sub(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?(Z|[+-]\d\d:?\d\d)?$", "", cell.text)
    folded = Cell("", 0, 0, text).folded if len(text) <= 60 else "?"
    return [word for word in re.findall(r"[0-9]+|[^0-9 ]+", folded) if word not in _FILLERS]


def _year(word: str) -> int | None:
    if not word.isascii() or not word.isdigit() or len(word) not in (2, 4):
        return None
    year = int(word) + (2000 if len(word) == 2 else 0)
    return year if FIRST_YEAR <= year <= LAST_YEAR else None


def _month_number(word: str) -> int | None:
    if word.isascii() and word.isdigit():
        return int(word) if len(word) <= 2 and 1 <= int(word) <= 12 else None
    return _NAMES.get(word) or _ROMAN.get(word)


def _days(cell: Cell) -> set[date]:
    """Every day that the cell may mean."""
    if isinstance(cell.value, date):
        return {cell.value.date() if isinstance(cell.value, datetime) else cell.value}
    if re.fullmatch(r"[0-9]{5}", cell.text) and int(cell.text) in _EXCEL_SERIALS:
        return {_EXCEL_EPOCH + timedelta(days=int(cell.text))}
    words = _words(cell)
    if len(words) == 1 and re.fullmatch(r"[0-9]{8}", words[0]):
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) != 3:
        return set()
    first, second, third = words
    if len(first) == 4 and first.isdigit():
        orders = [(first, second, third)]
    elif first.isdigit() and "." in cell.text:  # dotted dates are always day first
        orders = [(third, second, first)]
    else:
        orders = [(third, second, first), (third, first, second)]
    days = set()
    for year, month, day in orders:
        try:
            days.add(date(_year(year) or 0, _month_number(month) or 0, int(day)))
        except (ValueError, OverflowError):
            continue
    return days


def _months(cell: Cell) -> set[Month]:
    """Every month that the cell may mean."""
    if days := _days(cell):
        return {Month.of(day) for day in days if FIRST_YEAR <= day.year <= LAST_YEAR}
    words = _words(cell)
    if len(words) == 1 and re.fullmatch(r"[0-9]{6}", words[0]):
        words = [words[0][:4], words[0][4:]]
    if len(words) != 2:
        return set()
    if len(words[0]) == 4 and words[0].isdigit():
        words.reverse()
        if isinstance(cell.value, float) and words[0] == "1":  # 2024.1 is also how a number shows 2024.10
            return set()
    number = _month_number(words[0])
    year = _year(words[1])
    return {Month(year, number)} if year and number else set()


def _ambiguous(cell: Cell) -> Refusal:
    message = _("“%(value)s” is ambiguous: day and month may be either way round. Write the month's name.")
    return Refusal(message % {"value": cell.quoted}, code="file.ambiguous_date")


def read_day(cell: Cell) -> date:
    """The day in the cell. Refused if it is none, or if day and month could be either way round."""
    days = _days(cell)
    if len(days) > 1:
        raise _ambiguous(cell)
    if not days:
        message = _("“%(value)s” is not a date. Write it as 31.05.2024.")
        raise Refusal(message % {"value": cell.quoted}, code="file.not_a_date")
    return days.pop()


def read_month(cell: Cell) -> Month:
    """The month that the cell names, holds a day of, or spans. Refused if it is none or is ambiguous."""
    months = _months(cell)
    ends = re.split(r"\s[-–—]\s|(?<=[0-9]{4})[-–—](?=[0-9]{2}\.)", cell.text)
    if not months and len(ends) == 2:  # from its first day to its last
        first, last = (_months(replace(cell, value=end)) for end in ends)
        months = first & last
    if len(months) > 1:
        raise _ambiguous(cell)
    if not months:
        message = _("“%(value)s” is not a month with its year. Write it as “Mai 2024” or 2024-05.")
        raise Refusal(message % {"value": cell.quoted}, code="file.not_a_month")
    return months.pop()


def read_year(cell: Cell) -> int:
    """The year that the cell names or holds a day of. Refused if it is none."""
    if isinstance(cell.value, date) and FIRST_YEAR <= cell.value.year <= LAST_YEAR:
        return cell.value.year
    digits = "".join(_words(Cell("", 0, 0, re.sub(r"[.,]00?$", "", cell.text))))
    if len(digits) == 4 and (year := _year(digits)):
        return year
    years = {day.year for day in _days(cell)}
    if len(years) == 1:
        return years.pop()
    raise Refusal(_("“%(value)s” is not a year.") % {"value": cell.quoted}, code="file.not_a_year")


def month_heading(cell: Cell) -> tuple[int, int | None] | None:
    """The month that a column heading names, and its year if it gives one. A bare number is no heading."""
    if not isinstance(cell.value, str | date):
        return None
    words = _words(cell)
    if len(words) == 1 and isinstance(cell.value, str):
        number = _month_number(words[0]) if cell.folded.startswith("luna") else _NAMES.get(words[0])
        return (number, None) if number else None
    if re.fullmatch(r"[0-9]+[.,][0-9]+", cell.text) and not re.fullmatch(r"[0-9]{2}\.20[0-9]{2}", cell.text):
        return None
    months = _months(cell)
    if len(months) > 1:  # headings are first days, so 01/02/2024 and 02/01/2024 both head February
        months = {Month.of(day) for day in _days(cell) if day.day == 1}
    return next(((month.number, month.year) for month in months), None)


def loose_month_heading(cell: Cell) -> tuple[int, int | None] | None:
    """The month that a cell would name if it were known to be a heading."""
    words = _words(cell)
    if len(words) == 1 and (number := _month_number(words[0])):
        return number, None
    if len(words) == 2 and words[1] in _NAMES and (year := _year(words[0])):
        return _NAMES[words[1]], year
    return next(((month.number, month.year) for month in _months(cell)), None)
