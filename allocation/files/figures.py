"""The workbooks in which the TSO and ANRE give their figures for many licences at once.

One layout serves them all: a line for each licence and indicator. The consolidated workbook that ANRE
receives (7.2.11) is one of them, so ANRE can amend it and send it back.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from allocation.files.annex_writer import MONTH_HEADINGS, month_entries
from allocation.files.vocabulary import check_units, form_of, read_licence
from allocation.rules import forecasts
from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.dates import read_year
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, fold
from opcom_portal.sheets.monthly import MonthlyTable, numbers_of
from opcom_portal.sheets.reading import read_sheets
from opcom_portal.sheets.writing import Boxed, Content, Heading, SumOfNext, Title, write_xlsx

INDICATORS = {
    # What the authorities give, by form and row.
    ("tso-forecast", "delivered"): "Prognoza OTS: energie livrată",
    ("tso-forecast", "balancing"): "Prognoza OTS: servicii de echilibrare",
    ("tso-validation", "delivered"): "Validat de OTS: energie livrată",
    ("tso-validation", "balancing"): "Validat de OTS: servicii de echilibrare",
    ("annex-2", "approved"): "Aprobat de ANRE: cantitate disponibilă",
    ("anre-validation", "validated"): "Validat de ANRE: cantitate necesară",
    # What the participants declared, shown beside it.
    ("annex-1", "delivered"): "Anexa 1: energie livrată",
    ("annex-1", "balancing"): "Anexa 1: servicii de echilibrare",
    ("annex-1", "contracted"): "Anexa 1: deja contractat",
    ("annex-1", "available"): "Anexa 1: cantitate disponibilă",
    ("annex-5", "forecast"): "Anexa 5: prognoza de consum",
    ("annex-5", "contracted"): "Anexa 5: deja contractat",
}
_BY_LABEL = {fold(label): key for key, label in INDICATORS.items()}
_COLUMNS = {"Cod EIC": ("cod eic", "eic"), "Licența": ("licen",), "Indicator": ("indicator",)}


@dataclass(frozen=True)
class FigureLine:
    eic: str
    licence: str
    form: str
    row: str
    values: tuple[Decimal, ...]
    """Empty if the line is left blank."""
    name: str = ""
    cell: Cell | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Figures:
    year: int
    lines: tuple[FigureLine, ...]
    year_cell: Cell | None = None

    def as_json(self) -> Json:
        lines = [
            {
                "eic": f.eic,
                "licence": f.licence,
                "form": f.form,
                "row": f.row,
                "values": list(map(str, f.values)),
            }
            for f in self.lines
        ]
        return {"period": str(self.year), "lines": lines}


def write_figures(title: str, year: int, lines: Iterable[FigureLine], to_fill: str) -> bytes:
    """Lines of the form `to_fill` are marked for entry. The others are there for comparison."""

    def figures(line: FigureLine) -> list[Content]:
        return (
            month_entries(line.values) if line.form == to_fill else [SumOfNext(12), *map(Boxed, line.values)]
        )

    rows: list[list[Content]] = [
        [Title(title)],
        ["Se citesc doar rândurile galbene. Cantități în MWh, cu o zecimală (ore EET)."],
        ["Anul de aplicare:", Boxed(str(year))],
        [],
        [*map(Heading, ("Denumire", *_COLUMNS, "Total")), *MONTH_HEADINGS],
    ]
    for line in lines:
        rows.append(
            [
                *map(Boxed, (line.name, line.eic, line.licence, INDICATORS[line.form, line.row])),
                *figures(line),
            ]
        )
    return write_xlsx(f"MACEE {year}", rows, [42, 21, 9, 38, 14, *[12] * 12])


def _lines(table: MonthlyTable, columns: list[int], faults: Faults) -> list[FigureLine]:
    raw = [
        line for line in table.lines(faults) if line.has_figures or table.sheet.at(line.row, columns[2]).text
    ]
    numbers, lines, seen = numbers_of(raw), [], dict[tuple[str, ...], Cell]()
    for line in raw:
        eic_cell, licence_cell, label = (table.sheet.shown_at(line.row, column) for column in columns)
        eic = licence = ""
        with faults.at(eic_cell):
            eic = codes.eic(eic_cell.text)
        with faults.at(licence_cell):
            licence = "P" if licence_cell.folded in ("p", "producator") else read_licence(licence_cell)
        if label.folded not in _BY_LABEL:
            faults.add(
                label, _("“%(value)s” is not one of the template's indicators.") % {"value": label.quoted}
            )
            continue
        form, row = _BY_LABEL[label.folded]
        if eic and licence and (first := seen.setdefault((eic, licence, form, row), label)) is not label:
            faults.add(label, _("This line repeats the one in %(cell)s.") % {"cell": first.reference})
        values = () if line.is_blank else line.quantities(numbers, faults) or ()
        lines.append(
            FigureLine(eic, licence, form, row, tuple(map(forecasts.counted, values)), cell=eic_cell)
        )
    return lines


def read_figures(data: bytes) -> Figures:
    found = [
        (sheet, table)
        for sheet in read_sheets(data)
        if not sheet.hidden and (table := MonthlyTable.find(sheet)) and table.column("indicator") is not None
    ]
    if len(found) != 1:
        raise FileRefused(
            _(
                "The file must hold one table with the template's columns: Cod EIC, Licența, Indicator and the months."
            )
        )
    sheet, table = found[0]
    faults, year, columns = Faults(sheet.name), 0, []
    check_units(sheet, faults)
    if year_cell := form_of(sheet).value("year", faults):
        with faults.at(year_cell):
            year = read_year(year_cell)
    for heading, starts in _COLUMNS.items():
        if (column := table.column(*starts)) is None:
            faults.add(None, _("The column “%(name)s” is missing.") % {"name": heading})
        else:
            columns.append(column)
    readable = table.check_headings(year, faults) and len(columns) == len(_COLUMNS)
    lines = _lines(table, columns, faults) if readable else []
    if readable and not lines and not faults.found:
        faults.add(None, _("The table has no lines."))
    faults.refuse_if_any()
    return Figures(year, tuple(lines), year_cell)
