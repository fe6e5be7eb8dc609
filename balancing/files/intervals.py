"""Reads the tables that have a row for each quarter-hour: a day, an interval, and columns of figures."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np

from balancing.files.layout import Found, Header, find, headers
from balancing.files.placing import MOST_FAULTS, place
from balancing.files.table import Table
from balancing.rules.quarters import MISSING, Figures
from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, nearest
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell
from opcom_portal.sheets.monthly import split_number
from opcom_portal.sheets.numbers import Numbers, is_number
from opcom_portal.sheets.reading import read_sheets

_NUMERIC = {int, float}


@dataclass(frozen=True)
class Column:
    key: str
    places: int
    largest: int
    signed: bool = False
    may_be_blank: bool = False


Describe = Callable[[Header], Column | None]
"""Says what a column holds, gives None for one to pass over, or raises a Refusal."""


def _checked(figure: Decimal, column: Column) -> int:
    if figure < 0 and not column.signed:
        raise Refusal(_("The quantity %(value)s is negative.") % {"value": language.number(figure)})
    if abs(figure) > column.largest:
        raise Refusal(
            _("The figure is beyond the limit of %(limit)s. Check its unit.")
            % {"limit": language.number(column.largest)}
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


def _columns(found: Found, describe: Describe, faults: Faults) -> dict[int, Column]:
    columns = {}
    for index, header in headers(found):
        filled = next(
            (p for p, value in enumerate(found.cells[index]) if value != "" and found.at(p, index).text), None
        )
        if not header.heading and not header.labelled:
            if filled is not None and found.sheet.from_csv:
                faults.add(found.at(filled, index), split_number())
            continue
        if filled is not None and not any(is_number(found.at(p, index)) for p in range(len(found.rows))):
            with suppress(Refusal):  # remarks, unless its headings say that it should hold figures
                columns |= {index: column} if (column := describe(header)) else {}
            continue
        with faults.at(header.cell):
            if (column := describe(header)) is None:
                if filled is not None and re.match("cantitate|quantity|energie", header.heading):
                    raise Refusal(_("This column has figures, and nothing above it says what they are."))
            elif filled is None and not column.may_be_blank:
                raise Refusal(
                    _("This column has no figures. Fill it in, with 0 where there is none, or delete it.")
                )
            else:
                columns[index] = column
    return columns


def read_table(data: bytes, describe: Describe, zone: ZoneInfo, expected: str) -> tuple[Table, list[Cell]]:
    """All visible sheets make one table. Also gives the cells above the headings. `expected` says what was sought."""
    tables = [
        found for sheet in read_sheets(data) if not sheet.hidden and (found := find(sheet)) and found.rows
    ]
    faults = Faults()
    described = [(found, _columns(found, describe, faults)) for found in tables]
    if not faults.found and not any(columns for _found, columns in described):
        raise FileRefused(
            _("No table with the headings “Zi Livrare” and “Interval” and figures was found.")
            + " "
            + expected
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
        placed = place(found, zone, faults) if columns else None
        for index, column in columns.items():
            units, rounded = _figures(found, index, column, numbers, faults)
            table.rounded += rounded
            with faults.at(found.sheet.at(found.top, index)):
                if placed is not None:
                    table.add(column.key, placed, units)
    faults.refuse_if_any()
    return table, [
        cell for found in tables for row in range(found.top) for cell in found.sheet.filled(row).values()
    ]
