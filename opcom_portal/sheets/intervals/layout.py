"""Finds an interval table on a sheet: its rows, and what stands above each column."""

import re
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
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
        """The column's cell in the first row whose label matches the pattern."""
        return next((cell for label, cell in self.labelled.items() if re.fullmatch(pattern, label)), None)

    @property
    def units(self) -> set[str]:
        """The units that it names anywhere."""
        texts = [cell.folded for label, cell in self.labelled.items() if re.fullmatch(_UNIT_ROWS, label)]
        return set(re.findall(r"\b([kmg]wh?|eur|usd)o?\b", " ".join([self.heading, *texts])))


@dataclass
class SheetTable:
    """Where one sheet's table stands. `top` is its row of headings, and `day`, `interval` and `hour` are columns."""

    sheet: Sheet
    top: int
    day: int
    interval: int
    hour: int | None
    minutes: int
    """How long a row lasts."""
    first: int = 0
    """The first row below the headings."""
    rows: list[int] = field(default_factory=list)
    """The rows that have an interval's figures."""
    cells: list[Sequence[Value]] = field(default_factory=list)
    """The rows' values, by column."""
    asides: list[int] = field(default_factory=list)
    """The other rows below the headings."""

    def at(self, position: int, column: int) -> Cell:
        """The cell of the row that is at that position among `rows`."""
        return self.sheet.at(self.rows[position], column)


def _column_headed(pattern: re.Pattern[str], cells: Mapping[int, Cell]) -> int | None:
    return next((column for column, cell in cells.items() if pattern.fullmatch(cell.folded)), None)


def find(sheet: Sheet, minutes: int) -> SheetTable | None:
    """The table under the first row that has headings for the day and the interval, if there is one."""
    for top in range(min(len(sheet.rows), _HEADING_ROWS)):
        cells = sheet.filled(top)
        day = _column_headed(_DAY, cells)
        interval = _column_headed(_INTERVAL, cells)
        hour = _column_headed(_HOUR, cells)
        if minutes == 60:  # the hour is then the interval
            interval = hour if interval is None else interval
            hour = None
        if day is not None and interval is not None:
            table = SheetTable(sheet, top, day, interval, hour, minutes)
            _collect_rows(table)
            return table
    return None


def _collect_rows(table: SheetTable) -> None:
    sheet = table.sheet
    table.first = table.top + 1
    key_texts = sheet.at(table.first, table.day).text + sheet.at(table.first, table.interval).text
    if not re.search("[0-9]", key_texts):
        table.first += 1  # the headings take two rows
    headings = sheet.rows[table.top]
    last_key = max(table.day, table.interval)
    for index, row in enumerate(sheet.rows[table.first :], table.first):
        is_plain = (
            len(row) > last_key and row[table.interval] != "" and row != headings and row[table.day] != ""
        )
        if is_plain or not _is_aside(table, index):
            table.rows.append(index)
        else:
            table.asides.append(index)
    table.cells = list(zip_longest(*(sheet.rows[index] for index in table.rows), fillvalue=""))
    blank_column = [""] * len(table.rows)
    table.cells += [blank_column] * (len(headings) - len(table.cells))


def _is_aside(table: SheetTable, row: int) -> bool:
    """Whether it is a blank row, repeated headings, a total or a remark."""
    filled = table.sheet.filled(row)
    if table.interval in filled and re.search("[0-9]", filled[table.interval].text):
        return False
    words = [
        cell for cell in filled.values() if isinstance(cell.value, str) and re.search("[a-z]{2}", cell.folded)
    ]
    return len(words) == len(filled) or any(cell.folded.startswith("total") for cell in words)


def _row_labels(table: SheetTable) -> dict[int, str]:
    """The folded label of each row above the headings: its last text over the day, hour and interval."""
    last_key = max(table.day, table.interval, table.hour or 0)
    labels = {}
    for row in range(table.top):
        cells = [cell for column, cell in table.sheet.filled(row).items() if column <= last_key]
        if cells and cells[-1].folded:
            labels[row] = cells[-1].folded
    return labels


def _folded_heading(table: SheetTable, column: int) -> str:
    """A heading may take two rows. One cell that is merged over both counts once."""
    texts = dict.fromkeys(table.sheet.shown_at(row, column).text for row in range(table.top, table.first))
    return fold(" ".join(texts).replace("€", " eur "))


def column_headers(table: SheetTable) -> Iterator[tuple[int, Header]]:
    """Each column that is not the day, the hour or the interval, with what stands above it."""
    labels = _row_labels(table)
    for column in range(len(table.cells)):
        if column in (table.day, table.interval, table.hour):
            continue
        heading = _folded_heading(table, column)
        if any(pattern.fullmatch(heading) for pattern in (_DAY, _INTERVAL, _HOUR)):
            continue
        above = [(label, table.sheet.shown_at(row, column)) for row, label in labels.items()]
        labelled = {label: cell for label, cell in above if cell.text}
        yield column, Header(table.sheet.at(table.top, column), heading, labelled)


def _second_table() -> str:
    return _("A second table starts here. Put it on a sheet of its own.")


def _check_key_headings(table: SheetTable, zone: ZoneInfo, faults: Faults) -> None:
    """A repeated day or interval column must say the same as the first, and no heading may name another zone."""
    zone_name = "eet" if zone == BUCHAREST else "cet"
    other_zones = {f" {name}" for name in ("eet", "cet", "utc") if name != zone_name}
    for column, cell in table.sheet.filled(table.top).items():
        for pattern, first_column in ((_DAY, table.day), (_INTERVAL, table.interval), (_HOUR, column)):
            if not pattern.fullmatch(cell.folded):
                continue
            if table.cells[column] != table.cells[first_column]:
                faults.add(cell, _second_table())
            elif cell.folded[-4:] in other_zones:
                faults.add(cell, _("The intervals must be in %(zone)s.") % {"zone": zone_name.upper()})


def _check_no_other_headings(table: SheetTable, faults: Faults) -> None:
    """Between its rows, a table may repeat its own headings and no others."""
    sheet = table.sheet
    last_key = max(table.day, table.interval)

    def texts_over_figures(row: int) -> dict[int, str]:
        return {column: cell.folded for column, cell in sheet.filled(row).items() if column > last_key}

    heading_rows = [texts_over_figures(row) for row in range(table.first)]
    for row in table.asides:
        if row > table.rows[-1] or _is_total(sheet, row):
            continue
        texts = texts_over_figures(row)
        if texts and texts not in heading_rows:
            faults.add(sheet.at(row, min(texts)), _second_table())
            return


def check_single_table(table: SheetTable, zone: ZoneInfo, faults: Faults) -> None:
    """Adds a fault unless the sheet holds one table, in the time zone that is asked for."""
    _check_key_headings(table, zone, faults)
    _check_no_other_headings(table, faults)


def _is_total(sheet: Sheet, row: int) -> bool:
    return any(cell.folded.startswith("total") for cell in sheet.filled(row).values())


def column_totals(table: SheetTable, column: int) -> Iterator[tuple[Cell, slice]]:
    """Each total of a column, with the positions of the rows since the total before."""
    start = 0
    for row in table.asides:
        if not _is_total(table.sheet, row):
            continue
        end = bisect(table.rows, row)
        cell = table.sheet.at(row, column)
        if cell.text:
            yield cell, slice(start, end)
        start = end


def code_above(above: Sequence[Cell], label: str) -> str:
    """The code that stands to the right of a folded label, among the cells above a table."""
    label_cells = [cell for cell in above if cell.folded == label]
    for label_cell in label_cells:
        for cell in above:
            is_same_row = cell.sheet == label_cell.sheet and cell.row == label_cell.row
            if is_same_row and cell.column > label_cell.column:
                return "".join(cell.text.upper().split())
    return ""
