"""Reads the twelve-month tables of Annexes 1, 2 and 5."""

import re
from decimal import Decimal

from allocation.files.annexes import Layout, Row
from allocation.files.vocabulary import names_licence, read_licence
from allocation.rules import forecasts
from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.rounding import round_to
from opcom_portal.sheets.faults import Faults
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

_Figures = dict[tuple[str | None, str], tuple[Line, list[Decimal] | None]]


def _key(layout: Layout, line: Line) -> str | None:
    if layout.number == 2:
        return "approved"
    text = " ".join(cell.folded for cell in line.labels)
    if worded := next((key for key, word in _WORDS[layout.number].items() if f" {word}" in f" {text}"), None):
        return worded
    letter = re.fullmatch(r"(?:art 4 alin 2 )?(?:lit )?([a-d])", text)
    return _LETTERS[letter[1]] if letter and layout.number == 1 else None


def _licensed_lines(
    layout: Layout, table: MonthlyTable, faults: Faults
) -> list[tuple[str | None, str, Line]]:
    column = table.column("licen")
    if layout.for_buyer and column is None:
        faults.add(None, _("The column “%(name)s” is missing.") % {"name": "Licenta"})
        return []
    found: list[tuple[str | None, str, Line]] = []
    for line in table.lines(faults):
        key = _key(layout, line)
        is_remark = not line.has_figures and (layout.number == 2 or (None, key) in [f[:2] for f in found])
        if is_remark or line.first.folded in ("total", "total an", "total general"):
            continue
        if key is None:
            if line.has_figures:
                faults.add(line.first, _("This line has figures, but its label is not one of the form's."))
            continue
        if column is None or not layout.for_buyer:
            found.append((None, key, line))
            continue
        cell = table.sheet.shown_at(line.row, column)
        if line.is_blank and not names_licence(cell):
            continue
        if not cell.text and key == "contracted" and found and found[-1][1] == "forecast":
            found.append((found[-1][0], key, line))  # one licence cell for both lines
            continue
        licence = "?"
        with faults.at(cell):
            licence = read_licence(cell)
        found.append((licence, key, line))
    return found


def _check_difference(figures: _Figures, faults: Faults) -> None:
    """7.2.1 d. Where d is a formula, its binary noise is dropped, so that it cannot cost a tenth."""
    a, b, c, d = (figures.get((None, key), (None, None))[1] for key in _LETTERS.values())
    if a is None or b is None or c is None or d is None:
        return
    for index, cell in enumerate(figures[None, "available"][0].months):
        exact = forecasts.available(a[index], b[index], c[index])
        cut = forecasts.available(*(forecasts.counted(row[index]) for row in (a, b, c)))
        if abs(d[index] - exact) <= FLOAT_NOISE:
            d[index] = round_to(exact, 6)
        elif forecasts.counted(d[index]) not in (cut, forecasts.counted(exact)):
            message = _("The available quantity is %(given)s, but a − b − c gives %(expected)s (7.2.1 d).")
            faults.add(
                cell, message % {"given": language.number(d[index]), "expected": language.number(exact)}
            )


def read_rows(layout: Layout, table: MonthlyTable, faults: Faults) -> list[Row]:
    lines = _licensed_lines(layout, table, faults)
    numbers = numbers_of([line for _licence, _key, line in lines])
    figures: _Figures = {}
    for licence, key, line in lines:
        if (licence, key) in figures and licence != "?":
            message = _("This line repeats the one in %(cell)s.")
            faults.add(line.first, message % {"cell": figures[licence, key][0].first.reference})
        figures.setdefault((licence, key), (line, line.quantities(numbers, faults)))
    if layout.number == 1:
        _check_difference(figures, faults)
    rows = []
    licences = list(dict.fromkeys(licence for licence, _key in figures)) or [None]
    for licence in licences:
        for key, label in layout.rows.items():
            if (licence, key) in figures:
                line, values = figures[licence, key]
                rows.append(Row(key, licence, tuple(map(forecasts.counted, values or ())), line.first))
            elif "?" not in licences:
                named = f"{label.rstrip('*')} ({licence})" if licence else label.rstrip("*")
                faults.add(None, _("The line “%(label)s” is missing or has no figures.") % {"label": named})
    return rows
