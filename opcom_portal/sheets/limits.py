"""Size limits that can be checked without parsing a workbook.

The parser lays each sheet out as a full rectangle, so one value in a far corner would cost gigabytes.
"""

import io
import re
import zipfile

from lxml import etree
from openpyxl.utils import column_index_from_string

from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.sheets.faults import FileRefused

MEGABYTE = 1024 * 1024
MAX_BYTES = 10 * MEGABYTE
MAX_UNPACKED_BYTES = 100 * MEGABYTE
MAX_CELLS = 2_000_000

# A sheet whose cells are all plainly written and within FZ9999 is under the limit, and need not be walked.
_FAR_CELL = re.compile(rb'<c(?! r="[A-F]?[A-Z][0-9]{1,4}"(?: [st]="\w+")*+ ?/?>)[\s/>]')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        message = _("The file is larger than the limit of %(limit)s MB.")
        raise FileRefused(message % {"limit": MAX_BYTES // MEGABYTE}, code="file.too_large")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        message = _(
            "The file spans more than %(limit)s cells. Delete what lies far below or beside the table."
        )
        raise FileRefused(message % {"limit": language.number(MAX_CELLS)}, code="file.too_many_cells")


def check_unpacked(archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        message = _("The file unpacks to more than the limit of %(limit)s MB.")
        raise FileRefused(message % {"limit": MAX_UNPACKED_BYTES // MEGABYTE}, code="file.unpacks_too_large")


def _cells_to_lay_out(name: str, content: bytes) -> int:
    """How many cells the parser would lay out for one file of the archive. It is 0 for a plainly small sheet."""
    if name == "content.xml":
        return _ods_cells(content)
    if b"sheetData" not in content:
        return 0
    has_prefixed_cells = b":c" in content.partition(b"sheetData")[2]
    return _xlsx_cells(content) if has_prefixed_cells or _FAR_CELL.search(content) else 0


def check_archive(data: bytes, *, count_cells: bool) -> None:
    """Refuses a binary workbook, one that unpacks too large and, with `count_cells`, one that spans too many cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(archive)
        if "xl/workbook.bin" in map(str.lower, archive.namelist()):
            message = _("Binary workbooks (.xlsb) are not read. Save the file as .xlsx.")
            raise FileRefused(message, code="file.binary_workbook")
        if not count_cells:
            return
        cells = 0
        for entry in archive.infolist():
            content = archive.read(entry)  # also fails if the entry is longer than it declares
            cells += _cells_to_lay_out(entry.filename, content)
            check_cells(cells)


def _walk(content: bytes, *tags: str) -> etree.iterparse:
    return etree.iterparse(
        io.BytesIO(content), events=("start", "end"), tag=tags, resolve_entities=False, no_network=True
    )


def _xlsx_cells(content: bytes) -> int:
    """The area from A1 to the furthest row and column that hold a value."""
    height = 0
    width = 0
    row = 0
    column = 0
    for event, element in _walk(content, "{*}row", "{*}c"):
        if element.tag.endswith("row"):
            if event == "start":
                row = int(element.get("r") or row + 1)
                column = 0
            else:
                element.clear()
        elif event == "end":
            place = re.fullmatch(r"([A-Za-z]+)([0-9]+)", element.get("r", ""))
            column = column_index_from_string(place[1]) if place else column + 1
            if len(element):
                height = max(height, int(place[2]) if place else row)
                width = max(width, column)
    return height * width


def _ods_cells(content: bytes) -> int:
    """The areas of all sheets, each from A1 to the furthest row and column that hold a value."""
    cells = 0
    height = 0
    width = 0
    row = 0
    column = 0
    names = ("table", "table-row", "table-cell", "covered-table-cell")
    for event, element in _walk(content, *(_ODS_TABLE + name for name in names)):
        if element.tag == _ODS_TABLE + "table":
            cells += height * width
            height = 0
            width = 0
            row = 0
        elif element.tag == _ODS_TABLE + "table-row":
            if event == "start":
                row += int(element.get(_ODS_TABLE + "number-rows-repeated", 1))
                column = 0
            else:
                element.clear()
        elif event == "end":
            column += int(element.get(_ODS_TABLE + "number-columns-repeated", 1))
            if element.get(_ODS_VALUE_TYPE):
                height = row
                width = max(width, column)
    return cells
