"""Reads any of Annexes 1-7, from whichever sheet holds it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from allocation.files.annex_tables import read_rows
from allocation.files.annexes import LAYOUTS, Annex, Layout, Row
from allocation.files.vocabulary import check_units, form_of, read_licence
from allocation.rules import forecasts
from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.sheets.dates import read_month, read_year
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.labels import Form
from opcom_portal.sheets.monthly import MonthlyTable, split_number
from opcom_portal.sheets.numbers import Numbers, is_number
from opcom_portal.sheets.reading import read_sheets

_TITLE = re.compile(r"anexa ?(?:nr ?|numarul )?([1-7])\b")
_LACKING_A_LABEL = ((6, 3), (7, 4), (5, 1))
"""A buyer's annex, with the producer's annex that it resembles when a label is missing. That is reported later."""


@dataclass(frozen=True)
class _Candidate:
    """A sheet that may hold an annex."""

    form: Form
    table: MonthlyTable | None

    @property
    def label_count(self) -> int:
        return sum(key in self.form for key in self.form.labels)

    def has_column(self, heading: str) -> bool:
        return self.table is not None and self.table.column(heading) is not None

    @property
    def is_annex(self) -> bool:
        """A table with a licence column is part of an annex, even on a sheet that lacks the rest of the form."""
        return self.label_count >= 2 or self.has_column("licen")

    @property
    def is_filled(self) -> bool:
        if self.table:
            below = range(self.table.row + 1, len(self.table.sheet.rows))
            return any(
                is_number(self.table.sheet.at(row, column)) for row in below for column in self.table.headings
            )
        return any(is_number(cell) for key in ("forecast", "final") for cell in self.form.values(key))

    def _number_by_labels(self) -> int | None:
        form = self.form
        is_buyers = "buyer" in form or form.has_plainly("licence")
        if "final" in form:
            return 7 if is_buyers else 4
        if self.table is None:
            if "forecast" not in form:
                return None
            return 6 if is_buyers else 3
        if is_buyers:
            return 5
        texts = [cell.folded for cell in form.sheet.texts]
        if any(text.startswith("denumire producator") for text in texts):
            return 2
        return 1 if any("echilibrare" in text or text.startswith("art 4 alin") for text in texts) else None

    def _titles(self) -> list[tuple[Cell, int]]:
        """Each cell that reads “Anexa nr. …”, with its number."""
        titles = []
        for cell in self.form.sheet.texts:
            if match := _TITLE.match(cell.folded):
                titles.append((cell, int(match[1])))
        return titles

    def layout(self) -> Layout:
        """The annex that the title and the labels agree on. Refused if they disagree, or neither tells."""
        by_labels = self._number_by_labels()
        titles = self._titles()
        if by_labels and (not titles or by_labels in [number for _cell, number in titles]):
            return LAYOUTS[by_labels]
        faults = Faults(self.form.sheet.name)
        if not titles:
            faults.add(None, _("It is not clear which annex this is. Keep the title “Anexa nr. …”."))
            faults.refuse_if_any()
        title_cell, by_title = titles[0]
        if by_labels and (by_title, by_labels) not in _LACKING_A_LABEL:
            message = _("The title says Annex %(title)s, but the labels are those of Annex %(labels)s.")
            faults.add(title_cell, message % {"title": by_title, "labels": by_labels})
            faults.refuse_if_any()
        return LAYOUTS[by_title]


def _check_only_figure(form: Form, label: Cell, cell: Cell, faults: Faults) -> None:
    """No second number may follow the figure: in its row if it is beside its label, or else below it."""
    sheet = form.sheet
    beside = sheet.at(cell.row, cell.column + 1)
    if sheet.from_csv and beside.text[:1].isdigit():
        faults.add(beside, split_number())
        return
    if cell.row == label.row:
        neighbours = [other for other in sheet.filled(cell.row).values() if other.column > label.column]
    else:
        neighbours = [sheet.at(cell.row + 1, cell.column)]
    for other in neighbours:
        if other.reference != cell.reference and is_number(other) and other not in form.all_values():
            message = _("There is a second figure here, besides %(cell)s. Leave only one.")
            faults.add(other, message % {"cell": cell.reference})


def _single_figure(layout: Layout, form: Form, licence: str | None, faults: Faults) -> list[Row]:
    """A monthly annex's one row, or none if it has a fault."""
    (key,) = layout.rows
    cell = form.value(key, faults)
    if cell is None:
        return []
    _check_only_figure(form, form.places[key][0], cell, faults)
    with faults.at(cell):
        quantity = forecasts.counted(Numbers([cell]).quantity(cell))
        return [Row(key, licence, (quantity,), cell)]
    return []


def _with_year(cell: Cell, sheet: Sheet) -> Cell:
    """A month may have its year in the next cell."""
    beside = sheet.at(cell.row, cell.column + 1).text
    is_bare_month = len(cell.text) <= 10 and not re.search("[0-9]{4}", cell.text)
    if is_bare_month and re.fullmatch("20[0-9]{2}", beside):
        return replace(cell, value=f"{cell.text} {beside}")
    return cell


def _read(candidate: _Candidate) -> Annex:
    form = candidate.form
    table = candidate.table
    layout = candidate.layout()
    faults = Faults(form.sheet.name)
    cells = {}

    def field(name: str, label: str, read: Callable[[Cell], Any]) -> Any:
        """Reads the value beside a label, and keeps its cell under `name`. None if it has a fault."""
        if (cell := form.value(label, faults)) is not None:
            cells[name] = cell
            with faults.at(cell):
                return read(cell)
        return None

    name = field("name", "buyer" if layout.for_buyer else "producer", lambda cell: cell.text)
    eic = field("eic", "eic", lambda cell: codes.eic(cell.text))
    acer = field("acer", "acer", lambda cell: codes.acer(cell.text))
    check_units(form.sheet, faults)
    rows = []
    if layout.is_monthly:
        period = field("period", "month", lambda cell: read_month(_with_year(cell, form.sheet)))
        licence = field("licence", "licence", read_licence) if layout.for_buyer else None
        rows = _single_figure(layout, form, licence, faults)
    else:
        period = field("period", "year", read_year)
        if table is None:
            faults.add(None, _("The table was not found. It needs a heading for each month."))
        elif table.check_headings(period, faults):
            rows = read_rows(layout, table, faults)
    faults.refuse_if_any()
    return Annex(layout.number, name, eic, acer, period, tuple(rows), cells)


def read_annex(data: bytes) -> Annex:
    """The one annex in a workbook or CSV file. Raises FileRefused with every fault."""
    sheets = read_sheets(data)
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    candidates = [_Candidate(form_of(sheet), MonthlyTable.find(sheet)) for sheet in sheets]
    if any(candidate.has_column("indicator") for candidate in candidates):
        raise FileRefused(
            _("This is a workbook of the TSO's or ANRE's figures. Upload it from the year's page.")
        )
    candidates = [candidate for candidate in candidates if candidate.is_annex]
    if not candidates:
        raise FileRefused(_("No annex was found: no sheet has the form's labels, such as “Cod EIC”."))
    filled = [candidate for candidate in candidates if candidate.is_filled]
    if not filled:
        return _read(max(candidates, key=lambda candidate: candidate.label_count))
    annexes = [_read(candidate) for candidate in filled]
    if any(annex != annexes[0] for annex in annexes):
        names = ", ".join(candidate.form.sheet.name for candidate in filled)
        message = _("More than one sheet holds an annex (%(sheets)s). Send one annex a file.")
        raise FileRefused(message % {"sheets": names})
    return annexes[0]
