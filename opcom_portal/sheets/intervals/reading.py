"""Reads the tables that have a row for each quarter-hour: a day, an interval, and columns of figures."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np

from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.quarters import MISSING, Figures
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, nearest
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell
from opcom_portal.sheets.intervals.layout import Found, Header, check_layout, find, headers, totals
from opcom_portal.sheets.intervals.placing import MOST_FAULTS, place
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
        raise Refusal(
            _("The quantity %(value)s is negative.") % {"value": language.number(figure)},
            code="figure.negative",
        )
    if abs(figure) > column.largest:
        raise Refusal(
            _("The figure is beyond the limit of %(limit)s. Check its unit.")
            % {"limit": language.number(column.largest)},
            code="figure.beyond_limit",
        )
    return nearest(figure, column.places)


def _figures(
    found: Found, index: int, column: Column, numbers: Numbers, faults: Faults
) -> tuple[Figures, int]:
    """The column in whole units, and how many figures were rounded to get there."""
    values, slow = found.cells[index], np.ones(len(found.rows), bool)
    units = np.full(len(values), MISSING)
    if set(map(type, values)) <= _NUMERIC:
        floats = np.array(values, float)
        floats[~((floats <= column.largest) & (floats >= (-column.largest if column.signed else 0)))] = np.nan
        scaled = floats * 10**column.places
        slow = ~(abs(scaled - np.rint(scaled)) < 1e-6)
        units[~slow] = np.rint(scaled[~slow])
    rounded, failed = 0, 0
    for position in np.flatnonzero(slow).tolist():
        cell = found.at(position, index)
        try:
            if cell.text or not column.may_be_blank:
                units[position] = whole = _checked(figure := numbers.read(cell), column)
                rounded += from_units(whole, column.places) != figure
        except Refusal as refusal:
            if (failed := failed + 1) <= MOST_FAULTS:
                faults.add(cell, str(refusal))
    if failed > MOST_FAULTS:
        faults.add(
            found.sheet.at(found.top, index),
            _("This column has more faults: %(count)s in all.") % {"count": failed},
        )
    return units, rounded


def _column(header: Header, describe: Describe, has_figures: bool) -> Column | None:
    if (column := describe(header)) is None:
        if has_figures and _MATTERS.search(header.heading):
            raise Refusal(
                _("This column has figures, and its headings are not the template's."),
                code="file.unknown_column",
            )
    elif column is PASSED_OVER:
        return None
    elif header.units - set(column.unit.lower().split("/")):
        raise Refusal(_("The figures must be in %(unit)s.") % {"unit": column.unit}, code="file.wrong_unit")
    return column


def _columns(found: Found, describe: Describe, faults: Faults) -> dict[int, Column]:
    columns = {}
    for index, header in headers(found):
        cells = (
            found.at(position, index) for position, value in enumerate(found.cells[index]) if value != ""
        )
        filled = next((cell for cell in cells if cell.text), None)
        has_figures = filled is not None and (is_number(filled) or any(map(is_number, cells)))
        if not header.heading and not header.labelled:
            if filled is not None and found.sheet.from_csv:
                faults.add(filled, split_number())
            continue
        # A column of words holds remarks, unless its headings are those of figures.
        with suppress(Refusal) if filled and not has_figures else faults.at(header.cell):
            if column := _column(header, describe, has_figures):
                if filled is None and not column.may_be_blank:
                    raise Refusal(
                        _(
                            "This column has no figures. Fill it in, with 0 where there is none, or delete it."
                        ),
                        code="file.empty_column",
                    )
                columns[index] = column
    return columns


def _check_totals(
    found: Found, index: int, column: Column, units: Figures, numbers: Numbers, faults: Faults
) -> None:
    """A total is of the rows since the one before, or of all above it. Power may be totalled as energy."""
    for cell, rows in totals(found, index) if column.unit != "lei/MWh" else ():
        sums = [sum(units[span][units[span] != MISSING].tolist()) for span in (rows, slice(rows.stop))]
        with faults.at(cell):
            stated = nearest(numbers.read(cell), column.places)
            readings = (stated, stated * 4) if column.unit == "MW" else (stated,)
            if all(
                abs(each - own) > rows.stop // 2 + 2 for each in readings for own in sums
            ):  # rounding aside
                total = language.number(from_units(sums[0], column.places))
                raise Refusal(
                    _("The figures above add up to %(total)s.") % {"total": total}, code="file.wrong_total"
                )


def read_table(
    data: bytes, describe: Describe, zone: ZoneInfo, expected: str, minutes: int = 15
) -> tuple[Table, list[Cell]]:
    """All visible sheets make one table. Also gives the cells above the headings. `expected` says what was sought.

    With `minutes` at 60, a row stands at the first quarter of its hour.
    """
    tables = [
        found
        for sheet in read_sheets(data)
        if not sheet.hidden and (found := find(sheet, minutes)) and found.rows
    ]
    faults = Faults()
    described = [(found, _columns(found, describe, faults)) for found in tables]
    if not faults.found and not any(columns for _found, columns in described):
        raise FileRefused(
            _("No table with the headings “Zi Livrare” and “Interval” and figures was found.")
            + " "
            + expected,
            code="file.no_interval_table",
        )
    texts = (
        Cell("", 0, 0, value)
        for found, columns in described
        for index in columns
        if str in map(type, found.cells[index])
        for value in set(found.cells[index])
    )
    numbers, table = Numbers(texts), Table()
    for found, columns in described:
        check_layout(found, zone, faults)
        placed = place(found, zone, faults) if columns else None
        for index, column in columns.items():
            units, rounded = _figures(found, index, column, numbers, faults)
            table.rounded += rounded
            _check_totals(found, index, column, units, numbers, faults)
            with faults.at(found.sheet.at(found.top, index)):
                if placed is not None:
                    table.add(column.key, placed, units)
    faults.refuse_if_any()
    return table, [
        cell for found in tables for row in range(found.top) for cell in found.sheet.filled(row).values()
    ]
