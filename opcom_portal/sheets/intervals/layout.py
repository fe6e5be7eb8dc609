"""Finds an interval table on a sheet: its rows, and what stands above each column."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from zoneinfo import ZoneInfo

from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.grid import Cell, Sheet, Value, fold

_DAY = re.compile(
    r"(zi|ziua|data|day|date|delivery day)( de)?( livrare| livrarii)?( dd mm yyyy| zz ll aaaa)?"
)
_INTERVAL = re.compile(r"(interval|intervalul|id)( de decontare| orar)?( eet| cet| utc)?")
_HOUR = re.compile("(ora|hour)( eet| cet| utc)?")
_UNIT_ROWS = "u ?m|unitate.*|unit|marime|sens|quantity|tip tranzactie|transaction type"
_HEADING_ROWS = 60


@dataclass(frozen=True)
class Header:
    """What stands above a column's figures."""

    cell: Cell
    heading: str
    """Folded."""
    labelled: dict[str, Cell]
    """The column's cells in the rows above the headings, by their row's folded label."""

    def under(self, pattern: str) -> Cell | None:
        return next((cell for label, cell in self.labelled.items() if re.fullmatch(pattern, label)), None)

    @property
    def units(self) -> set[str]:
        """The units that it names anywhere."""
        cells = (cell for label, cell in self.labelled.items() if re.fullmatch(_UNIT_ROWS, label))
        return set(
            re.findall(r"\b([kmg]wh?|eur|usd)o?\b", " ".join((self.heading, *(c.folded for c in cells))))
        )


@dataclass
class Found:
    """One sheet's table."""

    sheet: Sheet
    top: int
    day: int
    interval: int
    hour: int | None
    minutes: int
    """How long a row lasts."""
    first: int = 0
    rows: list[int] = field(default_factory=list)
    cells: list[Sequence[Value]] = field(default_factory=list)
    """The rows' values, by column."""
    asides: list[int] = field(default_factory=list)
    """The other rows below the headings."""

    def at(self, position: int, column: int) -> Cell:
        return self.sheet.at(self.rows[position], column)


def find(sheet: Sheet, minutes: int) -> Found | None:
    for top in range(min(len(sheet.rows), _HEADING_ROWS)):
        filled = sheet.filled(top)
        day, interval, hour = (
            next((index for index, cell in filled.items() if pattern.fullmatch(cell.folded)), None)
            for pattern in (_DAY, _INTERVAL, _HOUR)
        )
        if minutes == 60:
            interval, hour = hour if interval is None else interval, None
        if day is not None and interval is not None:
            return _with_rows(Found(sheet, top, day, interval, hour, minutes))
    return None


def _with_rows(found: Found) -> Found:
    sheet, found.first = found.sheet, found.top + 1
    if not any(
        re.search("[0-9]", sheet.at(found.first, index).text) for index in (found.day, found.interval)
    ):
        found.first += 1  # the headings take two rows
    heading, key = sheet.rows[found.top], max(found.day, found.interval)
    for index, row in enumerate(sheet.rows[found.first :], found.first):
        is_plain = len(row) > key and row[found.interval] != "" and row != heading and row[found.day] != ""
        (found.rows if is_plain or not _is_aside(sheet, index, found) else found.asides).append(index)
    found.cells = list(zip_longest(*(sheet.rows[index] for index in found.rows), fillvalue=""))
    found.cells += [[""] * len(found.rows)] * (len(heading) - len(found.cells))
    return found


def _is_aside(sheet: Sheet, index: int, found: Found) -> bool:
    """A blank row, repeated headings, a total or a remark."""
    filled = sheet.filled(index)
    if found.interval in filled and re.search("[0-9]", filled[found.interval].text):
        return False
    words = [
        cell for cell in filled.values() if isinstance(cell.value, str) and re.search("[a-z]{2}", cell.folded)
    ]
    return len(words) == len(filled) or any(cell.folded.startswith("total") for cell in words)


def headers(found: Found) -> Iterator[tuple[int, Header]]:
    sheet, keys = found.sheet, (found.day, found.interval, found.hour)
    labels = {}
    for row in range(found.top):
        beside = [
            cell for index, cell in sheet.filled(row).items() if index <= max(each or 0 for each in keys)
        ]
        labels[row] = beside[-1].folded if beside else ""
    for index in (each for each in range(len(found.cells)) if each not in keys):
        heading = fold(
            " ".join(
                dict.fromkeys(sheet.shown_at(r, index).text for r in range(found.top, found.first))
            ).replace("€", " eur ")
        )
        if any(pattern.fullmatch(heading) for pattern in (_DAY, _INTERVAL, _HOUR)):
            continue
        above = {
            label: cell
            for row, label in labels.items()
            if label and (cell := sheet.shown_at(row, index)).text
        }
        yield index, Header(sheet.at(found.top, index), heading, above)


def check_layout(found: Found, zone: ZoneInfo, faults: Faults) -> None:
    """One sheet holds one table, in the time zone that is asked for."""
    sheet, own = found.sheet, "eet" if zone == BUCHAREST else "cet"
    for index, cell in sheet.filled(found.top).items():
        for pattern, first in ((_DAY, found.day), (_INTERVAL, found.interval), (_HOUR, index)):
            if pattern.fullmatch(cell.folded) and found.cells[index] != found.cells[first]:
                faults.add(cell, _("A second table starts here. Put it on a sheet of its own."))
            elif pattern.fullmatch(cell.folded) and cell.folded[-4:] in {" eet", " cet", " utc"} - {
                f" {own}"
            }:
                faults.add(cell, _("The intervals must be in %(zone)s.") % {"zone": own.upper()})

    def beyond_keys(row: int) -> dict[int, str]:
        return {i: cell.folded for i, cell in sheet.filled(row).items() if i > max(found.day, found.interval)}

    head = [beyond_keys(row) for row in range(found.first)]
    for row in (each for each in found.asides if each < found.rows[-1] and not _is_total(sheet, each)):
        if (words := beyond_keys(row)) and words not in head:
            faults.add(
                sheet.at(row, min(words)), _("A second table starts here. Put it on a sheet of its own.")
            )
            break


def _is_total(sheet: Sheet, row: int) -> bool:
    return any(cell.folded.startswith("total") for cell in sheet.filled(row).values())


def totals(found: Found, column: int) -> Iterator[tuple[Cell, slice]]:
    """Each total of a column, with the positions of the rows since the total before."""
    start = 0
    for row in (each for each in found.asides if _is_total(found.sheet, each)):
        end = bisect(found.rows, row)
        if (cell := found.sheet.at(row, column)).text:
            yield cell, slice(start, end)
        start = end


def code_above(above: Sequence[Cell], label: str) -> str:
    """The code that stands to the right of a folded label, among the cells above a table."""
    for place in (cell for cell in above if cell.folded == label):
        for cell in above:
            if (cell.sheet, cell.row) == (place.sheet, place.row) and cell.column > place.column:
                return "".join(cell.text.upper().split())
    return ""
