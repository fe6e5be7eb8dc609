import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets import dates, limits
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.sheets.grid import Cell
from opcom_portal.sheets.numbers import Numbers
from opcom_portal.sheets.reading import read_sheets
from opcom_portal.sheets.writing import write_csv, write_table
from tests.support.files import edited, opened, sample

FORMULAS = ["=1+1", "+40 21", "-x", "@SUM(A1)", "'=already", "\t=1"]


def cell(value):
    return Cell("Sheet", 0, 0, value)


def read(*values):
    cells = [cell(value) for value in values]
    return [Numbers(cells).quantity(figure_cell) for figure_cell in cells]


@pytest.mark.parametrize(
    "text",
    [
        "12500,4",
        "12.500,4",
        "12,500.4",
        "12 500,4",
        "12\u00a0500.4",
        "12'500.4",
        "12500.40 MWh",
        "1.25004E+04",
    ],
)
def test_a_number_is_read_with_any_marks(text):
    assert read(text) == [Decimal("12500.4")]


def test_the_file_settles_an_ambiguous_number():
    assert read("12.500", "7,5") == [12500, Decimal("7.5")]
    assert read("12.500", "7.5") == [Decimal("12.5"), Decimal("7.5")]
    assert read("12,500", "1,000,000") == [12500, 1000000]
    assert read("0.500") == [Decimal("0.5")]


def test_an_excel_number_is_taken_at_fifteen_digits():
    assert read(0.29999999999999993) == [Decimal("0.3")]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["12.500"], "ambiguous: it may mean 12.5 or 12500"),
        (["12.500", 7.5], "ambiguous"),
        (["1,5", "2,5", "3.5"], "written differently"),
        (["1.23.4"], "not a number"),
        (["12 50"], "not a number"),
        (["-"], "not a number"),
        ([True], "not a number"),
        ([date(2024, 5, 12)], "not a number"),
        ([" "], "missing"),
        (["(5)"], "negative"),
        ([1e30], "too large"),
    ],
)
def test_a_doubtful_figure_is_refused_with_its_cause(values, cause):
    with pytest.raises(Refusal, match=cause):
        read(*values)


@given(
    st.integers(0, 10**10 - 1), st.sampled_from([(".", ","), (",", "."), (" ", ","), ("", ","), ("", ".")])
)
def test_any_quantity_survives_any_convention(tenths, marks):
    text = f"{tenths // 10:,}".replace(",", marks[0]) + f"{marks[1]}{tenths % 10}"
    assert read(text) == [Decimal(tenths) / 10]


@pytest.mark.parametrize(
    "value",
    [
        *(
            "Mai 2024",
            "MAY-24",
            "luna mai 2024",
            "2024-05",
            "05/2024",
            "5.2024",
            "2024 mai",
            "V.2024",
            "202405",
        ),
        *("01.05.2024", "2024-05-01 00:00:00", "May 1, 2024", "31/05/2024", "5/31/2024"),
        *(date(2024, 5, 1), datetime.fromisoformat("2024-05-31T00:00"), 45413.0, 5.2024),
    ],
)
def test_a_month_is_read_in_any_usual_spelling(value):
    assert dates.read_month(cell(value)) == Month(2024, 5)


@pytest.mark.parametrize(
    "value", ["Mai", "2024", "13/2024", "05/01/2024", "Mai-Iunie 2024", 2024.1, "31.02.2024"]
)
def test_a_doubtful_month_is_refused(value):
    with pytest.raises(Refusal):
        dates.read_month(cell(value))


@pytest.mark.parametrize(
    "write", [lambda rows: write_table("List", ["Name"], rows), lambda rows: write_csv([["Name"], *rows])]
)
def test_written_text_is_read_back_as_it_was(write):
    (sheet,) = read_sheets(write([[text] for text in FORMULAS[:-1]]))
    assert [row[0] for row in sheet.rows[1:]] == FORMULAS[:-1]


def test_written_text_is_never_a_formula():
    rows = [[text, Decimal("-1.5")] for text in FORMULAS]
    assert {row[0].data_type for row in opened(write_table("List", ["A", "B"], rows)).active} == {"s"}
    lines = write_csv(rows).decode("utf-8-sig").splitlines()
    assert all(line.startswith("'") and line.endswith(",-1.5") for line in lines)


def archive(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr(name, content)
    return buffer.getvalue()


FAR_ODS = (
    '<d xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0">'
    '<t:table><t:table-row t:number-rows-repeated="900000"><t:table-cell t:number-columns-repeated="900" '
    'o:value-type="float"/></t:table-row></t:table></d>'
)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"%PDF-1.7 ...", "not a workbook"),
        (lambda: b"<html><table></table></html>", "not a workbook"),
        (lambda: sample(1)[:3000], "damaged"),
        (lambda: archive("word/document.xml", "<a/>"), "damaged or is not a workbook"),
        (lambda: b"a" * (limits.MAX_BYTES + 1), "larger than the limit of 10 MB"),
        (lambda: archive("xl/a.xml", bytes(limits.MAX_UNPACKED_BYTES + 1)), "unpacks to more"),
        (lambda: edited(sample(1), XFD1000000=1), "more than 2,000,000 cells"),
        (lambda: archive("content.xml", FAR_ODS), "more than 2,000,000 cells"),
        (lambda: b"," * 3000 + b"\n,a" * 1000, "more than 2,000,000 cells"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(make, cause):
    with pytest.raises(FileRefused, match=cause):
        read_sheets(make())


def test_a_number_written_out_with_its_binary_noise_is_read_as_shown():
    cell = Cell("", 0, 0, "68282.39999999999")
    assert Numbers([cell]).read(cell) == Decimal("68282.4")


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: b"", "file.empty"),
        (lambda: b"%PDF-1.7 ...", "file.unknown_format"),
        (lambda: sample(1)[:3000], "file.damaged_workbook"),
        (lambda: archive("xl/workbook.bin", ""), "file.binary_workbook"),
        (lambda: archive("content.xml", FAR_ODS), "file.too_many_cells"),
    ],
)
def test_a_file_that_is_refused_whole_has_the_code_of_its_cause(make, code):
    with pytest.raises(FileRefused) as refused:
        read_sheets(make())
    assert refused.value.code == code
