"""Reads the tables that have a row for each quarter-hour: a day, an interval, and columns of figures."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.quarters import MISSING, Figures
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, nearest
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, Value
from opcom_portal.sheets.intervals.layout import (
    Header,
    SheetTable,
    check_single_table,
    column_headers,
    column_totals,
    find,
)
from opcom_portal.sheets.intervals.placement import MOST_FAULTS, place_rows
from opcom_portal.sheets.intervals.table import Table
from opcom_portal.sheets.monthly import split_number
from opcom_portal.sheets.numbers import Numbers, is_number
from opcom_portal.sheets.reading import read_sheets

_NUMERIC = {int, float}
_MATTERS = re.compile(
    r"\b(cantitate|energie|vanza|achizi|cumpar|consum|product|prognoza|pret|dezechilibru|valoare|[km]w|lei"
    r"|quantity|energy|sale|purchase|price|imbalance|value)"
)


@dataclass(frozen=True)
class Column:
    key: str
    places: int
    largest: int
    unit: str
    signed: bool = False
    may_be_blank: bool = False


PASSED_OVER = Column("", 0, 0, "")
"""For a column that is known, and not needed."""
Describe = Callable[[Header], Column | None]
"""Says what a column holds, gives None for one that it does not know, or raises a Refusal."""


def _checked(figure: Decimal, column: Column) -> int:
    if figure < 0 and not column.signed:
        message = _("The quantity %(value)s is negative.")
        raise Refusal(message % {"value": language.number(figure)}, code="figure.negative")
    if abs(figure) > column.largest:
        message = _("The figure is beyond the limit of %(limit)s. Check its unit.")
        raise Refusal(message % {"limit": language.number(column.largest)}, code="figure.beyond_limit")
    return nearest(figure, column.places)


def _plain_figures(values: Sequence[Value], column: Column) -> tuple[Figures, NDArray[np.bool_]]:
    """Converts at once the numbers that are within the limits and need no rounding, and marks the rest."""
    units = np.full(len(values), MISSING)
    if not set(map(type, values)) <= _NUMERIC:
        return units, np.ones(len(values), bool)
    floats = np.array(values, float)
    least = -column.largest if column.signed else 0
    floats[~((floats >= least) & (floats <= column.largest))] = np.nan
    scaled = floats * 10**column.places
    is_plain = abs(scaled - np.rint(scaled)) < 1e-6
    units[is_plain] = np.rint(scaled[is_plain])
    return units, ~is_plain


def _figures(
    table: SheetTable, index: int, column: Column, numbers: Numbers, faults: Faults
) -> tuple[Figures, int]:
    """The column in whole units, and how many figures were rounded to get there."""
    units, is_unread = _plain_figures(table.cells[index], column)
    rounded = 0
    failed = 0
    for position in np.flatnonzero(is_unread).tolist():
        cell = table.at(position, index)
        if column.may_be_blank and not cell.text:
            continue
        try:
            figure = numbers.read(cell)
            whole = _checked(figure, column)
        except Refusal as refusal:
            failed += 1
            if failed <= MOST_FAULTS:
                faults.add(cell, str(refusal))
        else:
            units[position] = whole
            rounded += from_units(whole, column.places) != figure
    if failed > MOST_FAULTS:
        message = _("This column has more faults: %(count)s in all.")
        faults.add(table.sheet.at(table.top, index), message % {"count": failed})
    return units, rounded


def _column(header: Header, describe: Describe, has_figures: bool) -> Column | None:
    """What the column holds, or None if it is not read. Refuses unknown figures that matter, and a wrong unit."""
    column = describe(header)
    if column is None and has_figures and _MATTERS.search(header.heading):
        message = _("This column has figures, and its headings are not the template's.")
        raise Refusal(message, code="file.unknown_column")
    if column is None or column is PASSED_OVER:
        return None
    if header.units - set(column.unit.lower().split("/")):
        raise Refusal(_("The figures must be in %(unit)s.") % {"unit": column.unit}, code="file.wrong_unit")
    return column


def _columns(table: SheetTable, describe: Describe, faults: Faults) -> dict[int, Column]:
    """The columns to read, by their index."""
    columns = {}
    for index, header in column_headers(table):
        cells = (
            table.at(position, index) for position, value in enumerate(table.cells[index]) if value != ""
        )
        first_filled = next((cell for cell in cells if cell.text), None)
        has_figures = first_filled is not None and (is_number(first_filled) or any(map(is_number, cells)))
        if not header.heading and not header.labelled:
            if first_filled is not None and table.sheet.from_csv:
                faults.add(first_filled, split_number())
            continue
        # A column of words holds remarks, unless its headings are those of figures.
        has_only_words = first_filled is not None and not has_figures
        with suppress(Refusal) if has_only_words else faults.at(header.cell):
            if column := _column(header, describe, has_figures):
                if first_filled is None and not column.may_be_blank:
                    message = _(
                        "This column has no figures. Fill it in, with 0 where there is none, or delete it."
                    )
                    raise Refusal(message, code="file.empty_column")
                columns[index] = column
    return columns


def _sum_of(units: Figures) -> int:
    return int(sum(units[units != MISSING].tolist()))


def _check_totals(
    table: SheetTable, index: int, column: Column, units: Figures, numbers: Numbers, faults: Faults
) -> None:
    """A total is of the rows since the one before, or of all above it. Power may be totalled as energy."""
    if column.unit == "lei/MWh":  # what stands under prices is no sum
        return
    for cell, rows in column_totals(table, index):
        subtotal = _sum_of(units[rows])
        grand_total = _sum_of(units[: rows.stop])
        rounding = rows.stop // 2 + 2
        with faults.at(cell):
            stated = nearest(numbers.read(cell), column.places)
            readings = (stated, stated * 4) if column.unit == "MW" else (stated,)
            differences = [abs(reading - total) for reading in readings for total in (subtotal, grand_total)]
            if min(differences) > rounding:
                message = _("The figures above add up to %(total)s.")
                total_text = language.number(from_units(subtotal, column.places))
                raise Refusal(message % {"total": total_text}, code="file.wrong_total")


def _numbers_of(described: list[tuple[SheetTable, dict[int, Column]]]) -> Numbers:
    """A reader of figures, whose decimal mark is decided by all the figures that are written as text."""
    cells = []
    for table, columns in described:
        for index in columns:
            values = table.cells[index]
            if str in map(type, values):
                cells += [Cell("", 0, 0, value) for value in set(values)]
    return Numbers(cells)


def _cells_above(table: SheetTable) -> list[Cell]:
    return [cell for row in range(table.top) for cell in table.sheet.filled(row).values()]


def read_table(
    data: bytes, describe: Describe, zone: ZoneInfo, expected: str, minutes: int = 15
) -> tuple[Table, list[Cell]]:
    """The figures of all visible sheets as one table, and the cells above the headings.

    A file with faults is refused with all of them. One with no table is refused with `expected`, which says what was
    sought. With `minutes` at 60, a row stands at the first quarter of its hour.
    """
    candidates = [find(sheet, minutes) for sheet in read_sheets(data) if not sheet.hidden]
    tables = [table for table in candidates if table and table.rows]
    faults = Faults()
    described = [(table, _columns(table, describe, faults)) for table in tables]
    if not faults.found and not any(columns for _table, columns in described):
        message = _("No table with the headings “Zi Livrare” and “Interval” and figures was found.")
        raise FileRefused(f"{message} {expected}", code="file.no_interval_table")
    numbers = _numbers_of(described)
    figures = Table()
    for table, columns in described:
        check_single_table(table, zone, faults)
        quarters = place_rows(table, zone, faults) if columns else None
        for index, column in columns.items():
            units, rounded = _figures(table, index, column, numbers, faults)
            figures.rounded += rounded
            _check_totals(table, index, column, units, numbers, faults)
            if quarters is not None:
                with faults.at(table.sheet.at(table.top, index)):
                    figures.add(column.key, quarters, units)
    faults.refuse_if_any()
    return figures, [cell for table in tables for cell in _cells_above(table)]
