"""Finds a quarter-hour table on a sheet: its rows, and what stands above each column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from opcom_portal.sheets.grid import Cell, Sheet, Value, fold

_DAY = re.compile(
    r"(zi|ziua|data|day|date|delivery day)( de)?( livrare| livrarii)?( dd mm yyyy| zz ll aaaa)?"
)
_INTERVAL = re.compile(r"(interval|intervalul|id)( de decontare| orar)?( eet| cet)?")
_HOUR = re.compile("ora|hour")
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


@dataclass
class Found:
    """One sheet's table."""

    sheet: Sheet
    top: int
    day: int
    interval: int
    hour: int | None
    first: int = 0
    rows: list[int] = field(default_factory=list)
    cells: list[Sequence[Value]] = field(default_factory=list)
    """The rows' values, by column."""

    def at(self, position: int, column: int) -> Cell:
        return self.sheet.at(self.rows[position], column)


def find(sheet: Sheet) -> Found | None:
    for top in range(min(len(sheet.rows), _HEADING_ROWS)):
        filled = sheet.filled(top)
        day, interval, hour = (
            next((index for index, cell in filled.items() if pattern.fullmatch(cell.folded)), None)
            for pattern in (_DAY, _INTERVAL, _HOUR)
        )
        if day is not None and interval is not None:
            return _with_rows(Found(sheet, top, day, interval, hour))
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
        if is_plain or not _is_aside(sheet, index, found):
            found.rows.append(index)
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
            " ".join(dict.fromkeys(sheet.shown_at(r, index).text for r in range(found.top, found.first)))
        )
        above = {
            label: cell
            for row, label in labels.items()
            if label and (cell := sheet.shown_at(row, index)).text
        }
        yield index, Header(sheet.at(found.top, index), heading, above)
