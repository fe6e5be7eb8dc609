"""The workbooks in which the TSO and ANRE give their figures for many licences at once.

One layout serves them all: a line for each licence and indicator. The consolidated workbook that ANRE
receives (7.2.11) is one of them, so ANRE can amend it and send it back.
"""

from collections.abc import Iterable, Mapping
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
        """What `opcom-portal check_file` prints."""
        lines = [
            {
                "eic": line.eic,
                "licence": line.licence,
                "form": line.form,
                "row": line.row,
                "values": [str(value) for value in line.values],
            }
            for line in self.lines
        ]
        return {"period": str(self.year), "lines": lines}


def write_figures(title: str, year: int, lines: Iterable[FigureLine], to_fill: str) -> bytes:
    """Lines of the form `to_fill` are marked for entry. The others are there for comparison."""
    rows: list[list[Content]] = [
        [Title(title)],
        ["Se citesc doar rândurile galbene. Cantități în MWh, cu o zecimală (ore EET)."],
        ["Anul de aplicare:", Boxed(str(year))],
        [],
        [*map(Heading, ("Denumire", *_COLUMNS, "Total")), *MONTH_HEADINGS],
    ]
    for line in lines:
        labels = (line.name, line.eic, line.licence, INDICATORS[line.form, line.row])
        figures = (
            month_entries(line.values) if line.form == to_fill else [SumOfNext(12), *map(Boxed, line.values)]
        )
        rows.append([*map(Boxed, labels), *figures])
    return write_xlsx(f"MACEE {year}", rows, [42, 21, 9, 38, 14, *[12] * 12])


def _read_party(eic_cell: Cell, licence_cell: Cell, faults: Faults) -> tuple[str, str]:
    """A line's EIC code and licence. Either is empty if it has a fault."""
    eic = ""
    licence = ""
    with faults.at(eic_cell):
        eic = codes.eic(eic_cell.text)
    with faults.at(licence_cell):
        licence = "P" if licence_cell.folded in ("p", "producator") else read_licence(licence_cell)
    return eic, licence


def _read_lines(table: MonthlyTable, columns: Mapping[str, int], faults: Faults) -> list[FigureLine]:
    sheet = table.sheet
    used_lines = [
        line
        for line in table.lines(faults)
        if line.has_figures or sheet.at(line.row, columns["Indicator"]).text
    ]
    numbers = numbers_of(used_lines)
    first_places: dict[tuple[str, ...], Cell] = {}
    lines = []
    for line in used_lines:
        cells = {heading: sheet.shown_at(line.row, column) for heading, column in columns.items()}
        eic, licence = _read_party(cells["Cod EIC"], cells["Licența"], faults)
        indicator = cells["Indicator"]
        if indicator.folded not in _BY_LABEL:
            message = _("“%(value)s” is not one of the template's indicators.")
            faults.add(indicator, message % {"value": indicator.quoted})
            continue
        form, row = _BY_LABEL[indicator.folded]
        first_place = first_places.setdefault((eic, licence, form, row), indicator)
        if eic and licence and first_place is not indicator:
            faults.add(
                indicator, _("This line repeats the one in %(cell)s.") % {"cell": first_place.reference}
            )
        quantities = None if line.is_blank else line.quantities(numbers, faults)
        values = tuple(forecasts.counted(quantity) for quantity in quantities or ())
        lines.append(FigureLine(eic, licence, form, row, values, cell=cells["Cod EIC"]))
    return lines


def _only_table(data: bytes) -> MonthlyTable:
    candidates = (MonthlyTable.find(sheet) for sheet in read_sheets(data) if not sheet.hidden)
    tables = [table for table in candidates if table and table.column("indicator") is not None]
    if len(tables) != 1:
        message = _(
            "The file must hold one table with the template's columns: Cod EIC, Licența, Indicator and the months."
        )
        raise FileRefused(message)
    return tables[0]


def _find_columns(table: MonthlyTable, faults: Faults) -> dict[str, int]:
    """By the template's heading. One that is missing is a fault."""
    columns = {}
    for heading, spellings in _COLUMNS.items():
        column = table.column(*spellings)
        if column is None:
            faults.add(None, _("The column “%(name)s” is missing.") % {"name": heading})
        else:
            columns[heading] = column
    return columns


def read_figures(data: bytes) -> Figures:
    """Every line of the workbook, of whatever form. Raises FileRefused with every fault."""
    table = _only_table(data)
    faults = Faults(table.sheet.name)
    check_units(table.sheet, faults)
    year = 0
    year_cell = form_of(table.sheet).value("year", faults)
    if year_cell:
        with faults.at(year_cell):
            year = read_year(year_cell)
    columns = _find_columns(table, faults)
    is_readable = table.check_headings(year, faults) and len(columns) == len(_COLUMNS)
    lines = _read_lines(table, columns, faults) if is_readable else []
    if is_readable and not lines and not faults.found:
        faults.add(None, _("The table has no lines."))
    faults.refuse_if_any()
    return Figures(year, tuple(lines), year_cell)
