"""The company list: one row for each company, under a row of headings."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from opcom_portal.market import codes
from opcom_portal.market.counties import COUNTIES
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.dates import read_day
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, Sheet, fold
from opcom_portal.sheets.reading import read_sheets
from opcom_portal.sheets.writing import Plain, write_table

_LICENCES = {
    "p": "P", "producator": "P", "producer": "P", "ots": "OTS", "tso": "OTS", "od": "OD", "distribuitor": "OD",
    "f": "F", "furnizor": "F", "supplier": "F", "fui": "FUI",
}  # fmt: skip
_COUNTIES = {fold(key): code for code, name in COUNTIES.items() for key in (code, code[3:], name)}


def _text(cell: Cell) -> str:
    return cell.text


def _code(check: Callable[[str], str]) -> Callable[[Cell], str]:
    return lambda cell: check(cell.text)


def _county(cell: Cell) -> str:
    name = re.sub(r"^(jud|judetul|municipiul) ", "", cell.folded).replace("bucharest", "bucuresti")
    if name not in _COUNTIES:
        message = _("“%(value)s” is not a county of Romania.")
        raise Refusal(message % {"value": cell.quoted}, code="registry.unknown_county")
    return _COUNTIES[name]


def _licences(cell: Cell) -> list[str]:
    words = cell.folded.split()
    if not words or any(word not in _LICENCES for word in words):
        message = _("“%(value)s” is not a list of licences. Use P, OTS, OD, F or FUI.")
        raise Refusal(message % {"value": cell.quoted}, code="registry.unknown_licence")
    return sorted({_LICENCES[word] for word in words})


@dataclass(frozen=True)
class Column:
    heading: str
    pattern: str
    read: Callable[[Cell], Any] = _text
    required: bool = True


COLUMNS = {
    "name": Column("Denumire", "denumire( companie| societate)?|nume|companie|(company )?name|company"),
    "eic": Column("Cod EIC", "(cod )?eic( code)?", _code(codes.eic)),
    "acer": Column("Cod ACER", "(cod )?acer( code)?", _code(codes.acer), required=False),
    "cui": Column("CUI", "cui|cif|c u i|c i f|cod fiscal|tax code( cui)?", _code(codes.cui)),
    "trade_register": Column(
        "Nr. Registrul Comerțului", "(nr |numar )?reg(istrul)? com\\w*|trade register.*", _code(codes.trade_register)
    ),
    "street": Column("Adresă", "adresa|strada.*|street.*|address"),
    "city": Column("Localitate", "localitatea?|oras|city|town"),
    "county": Column("Județ", "judet?(ul)?|county", _county),
    "iban": Column("IBAN", "(cod |cont )?iban", _code(codes.iban)),
    "bank": Column("Bancă", "banca|bank", required=False),
    "licences": Column("Licențe", "licen[t ][ae]|licen[cs]es?", _licences, required=False),
    "licensed_since": Column("Licențe din", "licen[t ][ae] din|licen[cs]e[sd] (since|from)", read_day, required=False),
    "brp": Column("PRE (cod EIC)", "(pre|brp)( cod eic| eic)?", _code(codes.eic), required=False),
    "active_since": Column("Activ MACEE din", "activ macee din|active (since|from)", read_day, required=False),
    "contact": Column("Persoană de contact", "persoana de contact|contact", required=False),
    "email": Column("E-mail", "e ?mail", required=False),
}  # fmt: skip


@dataclass(frozen=True)
class CompanyRow:
    values: dict[str, Any]
    """Only what the row gives."""
    cells: dict[str, Cell]


def _headings(sheet: Sheet) -> tuple[int, list[tuple[str, int]]] | None:
    """The first row that has three known headings, with the key and column of each."""
    for row in range(len(sheet.rows)):
        headings = [
            (key, index)
            for index, cell in sheet.filled(row).items()
            for key, column in COLUMNS.items()
            if re.fullmatch(column.pattern, cell.folded)
        ]
        if len(dict(headings)) >= 3:
            return row, headings
    return None


def _check_headings(sheet: Sheet, top: int, headings: list[tuple[str, int]], faults: Faults) -> None:
    for key, column in COLUMNS.items():
        places = [index for name, index in headings if name == key]
        if column.required and not places:
            faults.add(None, _("The column “%(name)s” is missing.") % {"name": column.heading})
        for index in places[1:]:
            faults.add(
                sheet.at(top, index), _("The column “%(name)s” appears twice.") % {"name": column.heading}
            )
    faults.refuse_if_any()


def _row(cells: dict[str, Cell], faults: Faults) -> CompanyRow:
    values = {}
    for key, cell in cells.items():
        if cell.text:
            with faults.at(cell):
                values[key] = COLUMNS[key].read(cell)
        elif COLUMNS[key].required:
            faults.add(cell, _("“%(label)s” is missing its value.") % {"label": COLUMNS[key].heading})
    for key, needed in (("licences", "licensed_since"), ("brp", "active_since"), ("contact", "email")):
        if key in values and not (needed in cells and cells[needed].text):
            message = _("“%(one)s” needs “%(other)s” too.")
            faults.add(cells[key], message % {"one": COLUMNS[key].heading, "other": COLUMNS[needed].heading})
    return CompanyRow(values, cells)


def _check_codes_are_new(row: CompanyRow, first_cells: dict[tuple[str, str], Cell], faults: Faults) -> None:
    """`first_cells` keeps where each code of the file was first seen."""
    for key in row.values.keys() & {"eic", "cui", "acer"}:
        first = first_cells.setdefault((key, row.values[key]), row.cells[key])
        if first != row.cells[key]:
            faults.add(row.cells[key], _("The same code stands in %(cell)s.") % {"cell": first.reference})


def read_companies(data: bytes) -> list[CompanyRow]:
    """The rows of every visible sheet that has a company list. A file with faults is refused with all of them."""
    sheets = [sheet for sheet in read_sheets(data) if not sheet.hidden]
    tables = [(sheet, heading_row) for sheet in sheets if (heading_row := _headings(sheet))]
    if not tables:
        message = _("No company list was found. It needs the headings of the template.")
        raise FileRefused(message, code="file.no_company_list")
    first_sheet, _first_headings = tables[0]
    faults = Faults(first_sheet.name)
    first_cells: dict[tuple[str, str], Cell] = {}
    rows = []
    for sheet, (top, headings) in tables:
        _check_headings(sheet, top, headings, Faults(sheet.name))
        for number in range(top + 1, len(sheet.rows)):
            cells = {key: sheet.at(number, index) for key, index in headings}
            if any(cell.text for cell in cells.values()):
                row = _row(cells, faults)
                _check_codes_are_new(row, first_cells, faults)
                rows.append(row)
    if not rows:
        faults.add(None, _("The list has no companies."))
    faults.refuse_if_any()
    return rows


def companies_as_json(data: bytes) -> Json:
    """What `check_file companies` prints."""

    def plain(value: Any) -> Any:
        return value if isinstance(value, str | list) else str(value)

    return {
        "companies": [
            {key: plain(row.values[key]) for key in COLUMNS if key in row.values}
            for row in read_companies(data)
        ]
    }


def write_companies(rows: Iterable[Mapping[str, Plain]]) -> bytes:
    headings = [column.heading for column in COLUMNS.values()]
    return write_table("Companii", headings, [[row.get(key) for key in COLUMNS] for row in rows])
