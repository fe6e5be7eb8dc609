"""Reads the twelve-month tables of Annexes 1, 2 and 5."""

import re
from decimal import Decimal
from typing import NamedTuple

from allocation.files.annexes import Layout, Row
from allocation.files.vocabulary import names_licence, read_licence
from allocation.rules import forecasts
from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.rounding import round_to
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.grid import Cell
from opcom_portal.sheets.monthly import FLOAT_NOISE, Line, MonthlyTable, numbers_of

# Tried in this order, since the label of b) also says "contractate" and that of d) may cite the others.
_WORDS = {
    1: {
        "available": "disponibil",
        "balancing": "echilibrare",
        "contracted": "contractat",
        "delivered": "livrat",
    },
    5: {"contracted": "contractat", "forecast": "prognoz"},
}
_LETTERS = dict(zip("abcd", ("delivered", "balancing", "contracted", "available"), strict=True))
_TOTAL_LABELS = ("total", "total an", "total general")
_UNREADABLE_LICENCE = "?"


class _RowName(NamedTuple):
    licence: str | None
    key: str


class _NamedLine(NamedTuple):
    name: _RowName
    line: Line


class _ReadLine(NamedTuple):
    line: Line
    quantities: list[Decimal] | None
    """None if any of its cells has a fault."""


def _key(layout: Layout, line: Line) -> str | None:
    """Which of the form's rows the line is, by a word of its label or, in Annex 1, by its letter."""
    if layout.number == 2:
        return "approved"
    label = " ".join(cell.folded for cell in line.labels)
    for key, word in _WORDS[layout.number].items():
        if f" {word}" in f" {label}":
            return key
    letter = re.fullmatch(r"(?:art 4 alin 2 )?(?:lit )?([a-d])", label)
    return _LETTERS[letter[1]] if letter and layout.number == 1 else None


def _is_remark(layout: Layout, line: Line, key: str | None, earlier: list[_NamedLine]) -> bool:
    """A note under the table may use the words of a row's label."""
    if line.has_figures:
        return False
    return layout.number == 2 or any(named.name == (None, key) for named in earlier)


def _buyer_licence(cell: Cell, key: str, earlier: list[_NamedLine], faults: Faults) -> str | None:
    follows_forecast = key == "contracted" and bool(earlier) and earlier[-1].name.key == "forecast"
    if follows_forecast and not cell.text:
        return earlier[-1].name.licence  # one licence cell for both lines
    with faults.at(cell):
        return read_licence(cell)
    return _UNREADABLE_LICENCE


def _named_lines(layout: Layout, table: MonthlyTable, faults: Faults) -> list[_NamedLine]:
    """The lines that are rows of the form, without totals, remarks and a template's unused lines."""
    licence_column = table.column("licen") if layout.for_buyer else None
    if layout.for_buyer and licence_column is None:
        faults.add(None, _("The column “%(name)s” is missing.") % {"name": "Licenta"})
        return []
    named_lines: list[_NamedLine] = []
    for line in table.lines(faults):
        key = _key(layout, line)
        if _is_remark(layout, line, key, named_lines) or line.first.folded in _TOTAL_LABELS:
            continue
        if key is None:
            if line.has_figures:
                faults.add(line.first, _("This line has figures, but its label is not one of the form's."))
            continue
        licence = None
        if licence_column is not None:
            cell = table.sheet.shown_at(line.row, licence_column)
            if line.is_blank and not names_licence(cell):
                continue
            licence = _buyer_licence(cell, key, named_lines, faults)
        named_lines.append(_NamedLine(_RowName(licence, key), line))
    return named_lines


def _read_lines(named_lines: list[_NamedLine], faults: Faults) -> dict[_RowName, _ReadLine]:
    numbers = numbers_of([named.line for named in named_lines])
    read: dict[_RowName, _ReadLine] = {}
    for name, line in named_lines:
        if name in read and name.licence != _UNREADABLE_LICENCE:
            message = _("This line repeats the one in %(cell)s.")
            faults.add(line.first, message % {"cell": read[name].line.first.reference})
        read.setdefault(name, _ReadLine(line, line.quantities(numbers, faults)))
    return read


def _check_available(read: dict[_RowName, _ReadLine], faults: Faults) -> None:
    """7.2.1 d. Where d is a formula, its binary noise is dropped, so that it cannot cost a tenth."""
    rows = {name.key: line.quantities for name, line in read.items() if line.quantities is not None}
    if len(rows) < len(_LETTERS):
        return
    available = rows["available"]
    for index, cell in enumerate(read[_RowName(None, "available")].line.months):
        terms = [rows[key][index] for key in ("delivered", "balancing", "contracted")]
        exact = forecasts.available(*terms)
        from_cut_terms = forecasts.available(*map(forecasts.counted, terms))
        if abs(available[index] - exact) <= FLOAT_NOISE:
            available[index] = round_to(exact, 6)
        elif forecasts.counted(available[index]) not in (from_cut_terms, forecasts.counted(exact)):
            message = _("The available quantity is %(given)s, but a − b − c gives %(expected)s (7.2.1 d).")
            facts = {"given": language.number(available[index]), "expected": language.number(exact)}
            faults.add(cell, message % facts)


def read_rows(layout: Layout, table: MonthlyTable, faults: Faults) -> list[Row]:
    """The form's rows for each licence in the table, cut to one decimal. What is wrong goes into `faults`."""
    read = _read_lines(_named_lines(layout, table, faults), faults)
    if layout.number == 1:
        _check_available(read, faults)
    rows = []
    licences = list(dict.fromkeys(name.licence for name in read)) or [None]
    for licence in licences:
        for key, label in layout.rows.items():
            if read_line := read.get(_RowName(licence, key)):
                quantities = tuple(map(forecasts.counted, read_line.quantities or ()))
                rows.append(Row(key, licence, quantities, read_line.line.first))
            elif _UNREADABLE_LICENCE not in licences:
                missing = f"{label.rstrip('*')} ({licence})" if licence else label.rstrip("*")
                faults.add(None, _("The line “%(label)s” is missing or has no figures.") % {"label": missing})
    return rows
