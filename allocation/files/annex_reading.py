"""Reads any of Annexes 1-7, from whichever sheet holds it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from allocation.files.annex_tables import read_rows
from allocation.files.annexes import LAYOUTS, Annex, Layout, Row
from allocation.files.vocabulary import form_of, read_licence
from allocation.rules import forecasts
from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.sheets.dates import read_month, read_year
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell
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
    def is_filled(self) -> bool:
        if self.table:
            below = range(self.table.row + 1, len(self.table.sheet.rows))
            return any(
                is_number(self.table.sheet.at(row, column)) for row in below for column in self.table.headings
            )
        return any(self.form.values(key) for key in ("forecast", "final"))

    def _number_by_labels(self) -> int | None:
        form, buyer = self.form, "buyer" in self.form or "licence" in self.form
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
    beside = form.sheet.at(cell.row, cell.column + 1)
    if is_number(beside) and (form.sheet.from_csv or form.sheet.at(cell.row, cell.column).text != cell.text):
        faults.add(beside, split_number())
    with faults.at(cell):
        return [Row(key, licence, (forecasts.counted(Numbers([cell]).quantity(cell)),), cell)]
    return []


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
    rows = []
    if layout.is_monthly:
        period = field("period", "month", read_month)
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
    candidates = []
    for sheet in read_sheets(data):
        form = form_of(sheet)
        if sum(key in form for key in form.labels) >= 2:
            candidates.append(_Candidate(form, MonthlyTable.find(sheet)))
    candidates = [found for found in candidates if found.is_filled] or candidates[:1]
    candidates = [found for found in candidates if not found.form.sheet.hidden] or candidates
    if not candidates:
        raise FileRefused(_("No annex was found: no sheet has the form's labels, such as “Cod EIC”."))
    first, *others = (_read(found) for found in candidates)
    if any(other != first for other in others):
        names = ", ".join(found.form.sheet.name for found in candidates)
        raise FileRefused(
            _("More than one sheet holds an annex (%(sheets)s). Send one annex a file.") % {"sheets": names}
        )
    return first
