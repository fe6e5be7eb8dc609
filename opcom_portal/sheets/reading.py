"""Opens .xlsx, .xls, .ods and CSV files, recognised by their content."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from opcom_portal.market.language import gettext as _
from opcom_portal.sheets import confinement, limits
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.sheets.grid import Sheet

_DAMAGED = "file.damaged_workbook"
_ZIP = b"PK"
_OLE = b"\xd0\xcf\x11\xe0"
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_GUARDED_TEXT = re.compile(r"^'(?='*\s*[=+\-@])")


def read_sheets(data: bytes) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet of a CSV file. Refuses what is neither, or is too large."""
    limits.check_size(len(data))
    if not data.strip():
        raise FileRefused(_("The file is empty."), code="file.empty")
    if data.startswith((_ZIP + b"\x03\x04", _ZIP + b"\x05\x06", _OLE)):
        return _workbook(data)
    return [_csv(decode(data))]


@dataclass(frozen=True)
class _Failure:
    """Why a workbook was not read. Unlike an exception, it comes back whole from the confined process."""

    message: str
    code: str


def _attempt(read: Callable[[], list[Sheet] | None]) -> list[Sheet] | _Failure | None:
    """Runs `read` confined. Gives what it read, or why it failed, or None if it ran out of memory or time."""
    damaged = _("The file is damaged or is not a workbook. Open it and save it again as .xlsx.")
    locked = _("The workbook is protected by a password. Save a copy without it.")
    exhausting = _exhausting()

    def read_or_explain() -> list[Sheet] | _Failure | None:
        try:
            return read()
        except (KeyboardInterrupt, SystemExit):
            raise
        except FileRefused as refusal:
            return _Failure(str(refusal), refusal.code)
        except PasswordError:
            return _Failure(locked, "file.password_protected")
        except MemoryError:
            return exhausting
        except BaseException:  # a panic in the parser is not an Exception
            return _Failure(damaged, _DAMAGED)

    outcome = confinement.confined(read_or_explain, "exhausted")
    return None if isinstance(outcome, str) else outcome


def _exhausting() -> _Failure:
    message = _("The workbook is damaged, or needs more memory or time to read than any real one does.")
    return _Failure(message, "file.exhausts_reader")


def _workbook(data: bytes) -> list[Sheet]:
    def check_limits(count_cells: bool = True) -> None:
        if data.startswith(_ZIP):
            limits.check_archive(data, count_cells=count_cells)

    def check_and_parse() -> list[Sheet]:
        # Counting the cells first is slow. Where the parser is confined, that is only needed to say why it ran out.
        check_limits(count_cells=not confinement.IS_AVAILABLE)
        return _parse(data)

    outcome = _attempt(check_and_parse)
    if isinstance(outcome, list):
        return outcome
    failure = outcome or _exhausting()
    if outcome is None or failure.code == _DAMAGED:
        explanation = _attempt(check_limits)
        if isinstance(explanation, _Failure):
            failure = explanation
    raise FileRefused(failure.message, code=failure.code)


def _parse(data: bytes) -> list[Sheet]:
    sheets = []
    cells = 0
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for index, metadata in enumerate(book.sheets_metadata):
            if metadata.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_index(index)
            if sheet.end is None:
                continue
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            limits.check_cells(cells)
            rows = sheet.to_python(skip_empty_area=False)
            hidden = metadata.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(metadata.name, rows, sheet.merged_cell_ranges or (), hidden))
    return sheets


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8", "cp1250")


def decode(data: bytes) -> str:
    """The text of a CSV file, in whichever usual encoding it has. Refuses what is not such a text."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding).rstrip("\x1a\x00").lstrip("\ufeff")
        except UnicodeError:
            continue
        if not re.search(r"[\x00-\x08\x0e-\x1f]|\A\s*(%PDF|<[?!a-zA-Z]|\{\\rtf)", text):
            return text
    message = _("The file is not a workbook (.xlsx, .xls, .ods) or a CSV file.")
    raise FileRefused(message, code="file.unknown_format")


def _delimiter(text: str) -> str:
    """The mark found on most lines. A comma loses ties, since it is also a decimal mark."""
    lines = re.sub(r'"[^"]*"', "", text[:100_000]).splitlines()
    return max("\t;,", key=lambda mark: sum(mark in line for line in lines))


def _csv(text: str) -> Sheet:
    declared = re.match(r'"?sep=([^"\r\n])"?[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = []
    width = 1
    try:
        for row in reader:
            rows.append([_GUARDED_TEXT.sub("", value) for value in row])
            width = max(width, len(row))
            limits.check_cells(len(rows) * width)
    except csv.Error as error:
        message = _("Line %(line)s cannot be read as CSV. Look for a quotation mark that is never closed.")
        raise FileRefused(message % {"line": reader.line_num}, code="file.malformed_csv") from error
    return Sheet("CSV", rows, from_csv=True)
