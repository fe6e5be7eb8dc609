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


@dataclass(frozen=True)
class _Candidate:
    form: Form
    table: MonthlyTable | None

    @property
    def labels(self) -> int:
        return sum(key in self.form for key in self.form.labels)

    @property
    def is_filled(self) -> bool:
        if self.table:
            below = range(self.table.row + 1, len(self.table.sheet.rows))
            return any(
                is_number(self.table.sheet.at(row, column)) for row in below for column in self.table.headings
            )
        return any(is_number(cell) for key in ("forecast", "final") for cell in self.form.values(key))

    def _number_by_labels(self) -> int | None:
        form, buyer = self.form, "buyer" in self.form or self.form.has_plainly("licence")
        if "final" in form:
            return 7 if buyer else 4
        if self.table is None:
            return (6 if buyer else 3) if "forecast" in form else None
        if buyer:
            return 5
        texts = [cell.folded for cell in form.sheet.texts]
        if any(text.startswith("denumire producator") for text in texts):
            return 2
        return 1 if any("echilibrare" in text or text.startswith("art 4 alin") for text in texts) else None

    def layout(self) -> Layout:
        sheet, by_labels = self.form.sheet, self._number_by_labels()
        titles = [(cell, int(match[1])) for cell in sheet.texts if (match := _TITLE.match(cell.folded))]
        faults = Faults(sheet.name)
        if titles and by_labels and by_labels not in [number for _cell, number in titles]:
            cell, number = titles[0]
            if (number, by_labels) not in ((6, 3), (7, 4), (5, 1)):  # those only lack a label, reported later
                message = _("The title says Annex %(title)s, but the labels are those of Annex %(labels)s.")
                faults.add(cell, message % {"title": number, "labels": by_labels})
            by_labels = None
        elif not titles and not by_labels:
            faults.add(None, _("It is not clear which annex this is. Keep the title “Anexa nr. …”."))
        faults.refuse_if_any()
        return LAYOUTS[by_labels or titles[0][1]]


def _single_figure(layout: Layout, form: Form, licence: str | None, faults: Faults) -> list[Row]:
    (key,) = layout.rows
    if (cell := form.value(key, faults)) is None:
        return []
    sheet, label = form.sheet, form.places[key][0]
    beside = sheet.at(cell.row, cell.column + 1)
    if sheet.from_csv and beside.text[:1].isdigit():
        faults.add(beside, split_number())
    else:
        row = [other for other in sheet.filled(cell.row).values() if other.column > label.column]
        for other in row if cell.row == label.row else [sheet.at(cell.row + 1, cell.column)]:
            if other.reference != cell.reference and is_number(other) and other not in form.all_values():
                faults.add(
                    other,
                    _("There is a second figure here, besides %(cell)s. Leave only one.")
                    % {"cell": cell.reference},
                )
    with faults.at(cell):
        return [Row(key, licence, (forecasts.counted(Numbers([cell]).quantity(cell)),), cell)]
    return []


def _with_year(cell: Cell, sheet: Sheet) -> Cell:
    """A month may have its year in the next cell."""
    beside = sheet.at(cell.row, cell.column + 1).text
    return (
        replace(cell, value=f"{cell.text} {beside}")
        if re.fullmatch("20[0-9]{2}", beside)
        and len(cell.text) <= 10
        and not re.search("[0-9]{4}", cell.text)
        else cell
    )


def _read(candidate: _Candidate) -> Annex:
    form, table, layout = candidate.form, candidate.table, candidate.layout()
    faults, cells = Faults(form.sheet.name), {}

    def field(name: str, label: str, read: Callable[[Cell], Any]) -> Any:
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
    sheets = read_sheets(data)
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    found = [_Candidate(form_of(sheet), MonthlyTable.find(sheet)) for sheet in sheets]
    if any(each.table and each.table.column("indicator") is not None for each in found):
        raise FileRefused(
            _("This is a workbook of the TSO's or ANRE's figures. Upload it from the year's page.")
        )
    # A table with a licence column is part of an annex, even on a sheet that lacks the rest of the form.
    found = [
        each for each in found if each.labels >= 2 or (each.table and each.table.column("licen") is not None)
    ]
    if not found:
        raise FileRefused(_("No annex was found: no sheet has the form's labels, such as “Cod EIC”."))
    candidates = [each for each in found if each.is_filled] or [max(found, key=lambda each: each.labels)]
    first, *others = map(_read, candidates)
    if any(other != first for other in others):
        names = ", ".join(each.form.sheet.name for each in candidates)
        raise FileRefused(
            _("More than one sheet holds an annex (%(sheets)s). Send one annex a file.") % {"sheets": names}
        )
    return first
