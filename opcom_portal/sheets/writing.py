"""Writes workbooks and CSV files in which text is never a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from decimal import Decimal

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

Plain = str | int | Decimal | date | None

_FORMULA_START = re.compile(r"'*\s*[=+\-@]")
_LINE = Side(style="thin", color="B8C2CC")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_BOLD = Font(name="Calibri", size=11, bold=True)
_WRAPPED = Alignment(wrap_text=True, vertical="center")
_GREY = PatternFill("solid", fgColor="E6ECF2")
_YELLOW = PatternFill("solid", fgColor="FFF9DB")
_ONE_DECIMAL = "#,##0.0"


@dataclass(frozen=True)
class Title:
    value: str


@dataclass(frozen=True)
class Heading:
    value: str


@dataclass(frozen=True)
class Boxed:
    value: Plain


@dataclass(frozen=True)
class Entry:
    """A quantity for the user to fill in."""

    value: Decimal | int | None = None
    _: KW_ONLY
    number_format: str = _ONE_DECIMAL


@dataclass(frozen=True)
class SumOfNext:
    """The sum of the cells to the right, kept as a formula so that it follows the user's edits."""

    cells: int


Content = Plain | Title | Heading | Boxed | Entry | SumOfNext


def _put(cell: Cell, value: Plain) -> None:
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
        cell.data_type = "s"
        if _FORMULA_START.match(value):
            cell.quotePrefix = True  # stays text when the user edits the cell
    elif isinstance(value, datetime):
        cell.value = value.replace(tzinfo=None)
        cell.number_format = "DD.MM.YYYY HH:MM"
    elif isinstance(value, date):
        cell.value = value
        cell.number_format = "DD.MM.YYYY"
    else:
        cell.value = value
        if isinstance(value, Decimal):
            places = len(format(value, "f").partition(".")[2])
            cell.number_format = "#,##0" + ("." + "0" * places if places else "")


def _write(cell: Cell, content: Content) -> None:
    match content:
        case Title(value):
            _put(cell, value)
            cell.font = _BOLD
        case Heading(value):
            _put(cell, value)
            cell.font = _BOLD
            cell.fill = _GREY
            cell.border = _BOX
            cell.alignment = _WRAPPED
        case Boxed(value):
            _put(cell, value)
            cell.border = _BOX
            cell.alignment = _WRAPPED
        case Entry(value, number_format=number_format):
            cell.value = value
            cell.fill = _YELLOW
            cell.border = _BOX
            cell.number_format = number_format
        case SumOfNext(cells):
            first = get_column_letter(cell.column + 1)
            last = get_column_letter(cell.column + cells)
            cell.value = f"=SUM({first}{cell.row}:{last}{cell.row})"
            cell.font = _BOLD
            cell.border = _BOX
            cell.number_format = _ONE_DECIMAL
        case _:
            _put(cell, content)


def _grow_row(sheet: Worksheet, row_number: int, text: str, column_width: int) -> None:
    """Not every program grows a row to fit its wrapped text."""
    lines = len(text) // (column_width - 2) + 1
    if lines > 1:
        row = sheet.row_dimensions[row_number]
        row.height = max(row.height or 0, 15 * lines)


def _saved(book: Workbook) -> bytes:
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def write_xlsx(title: str, rows: Iterable[Sequence[Content]], widths: Sequence[int]) -> bytes:
    """A workbook of one sheet, which prints one landscape page wide."""
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = re.sub(r"[\\/*?:\[\]]", " ", title)[:31]
    for row_number, row in enumerate(rows, 1):
        for column_number, content in enumerate(row, 1):
            if content is None:
                continue
            cell = sheet.cell(row_number, column_number)
            assert isinstance(cell, Cell)
            _write(cell, content)
            if isinstance(content, Boxed | Heading) and column_number <= len(widths):
                _grow_row(sheet, row_number, str(content.value or ""), widths[column_number - 1])
    for column_number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column_number)].width = width
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    return _saved(book)


def write_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[Plain]]) -> bytes:
    """A plain list under one row of headings."""
    columns = zip(headings, *rows, strict=True)
    widths = [min(60, max(12, *(len(str(value or "")) + 2 for value in column))) for column in columns]
    return write_xlsx(title, [[Heading(heading) for heading in headings], *rows], widths)


def write_long(
    title: str,
    intro: Sequence[Sequence[Plain]],
    head: Sequence[Sequence[Plain]],
    rows: Iterable[Sequence[Plain]],
    formats: Sequence[str],
    keys: int,
) -> bytes:
    """Thousands of rows, streamed. The headings and the first `keys` columns stay in view; blanks are to be filled."""
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    headings_row = len(intro) + len(head)
    sheet.freeze_panes = f"{get_column_letter(keys + 1)}{headings_row + 1}"
    for number in range(1, len(formats) + 1):
        sheet.column_dimensions[get_column_letter(number)].width = 20 if number >= keys else 15
    longest_heading = max(len(str(heading)) for heading in head[-1])
    sheet.row_dimensions[headings_row].height = 15 * (1 + longest_heading // 20)

    def new_cell(content: Content, number_format: str = "") -> Cell:
        cell = WriteOnlyCell(sheet)
        _write(cell, content)
        if number_format:
            cell.number_format = number_format
        return cell

    for row in intro:
        sheet.append([new_cell(value) for value in row])
    for row in head:
        sheet.append([new_cell(Heading(str(value or ""))) for value in row])
    # A row is written at once, so each column's cell can be used again for the next row's figure.
    figure_cells = [new_cell(None, number_format) for number_format in formats]
    blank = new_cell(Entry(), formats[-1])

    def cell_for(value: Plain, figure_cell: Cell) -> Cell:
        if isinstance(value, str):
            return new_cell(value)
        if value is None:
            return copy(blank)
        figure_cell.value = value
        return figure_cell

    for row in rows:
        sheet.append([cell_for(value, cell) for value, cell in zip(row, figure_cells, strict=True)])
    return _saved(book)


def _csv_field(value: Plain) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA_START.match(value) else value
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, Decimal):
        return format(value, "f")
    return "" if value is None else str(value)


def write_csv(rows: Iterable[Sequence[Plain]], *, quoted: bool = False, encoding: str = "utf-8-sig") -> bytes:
    """Commas between fields and decimal points. Excel needs UTF-8's mark to show diacritics."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL)
    writer.writerows([_csv_field(value) for value in row] for row in rows)
    return buffer.getvalue().encode(encoding)
