import contextlib
import json
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from allocation.files.annex_reader import read_annex
from allocation.files.annex_writer import write_annex
from opcom_portal.market.periods import ENGLISH_MONTHS, ROMANIAN_MONTHS
from opcom_portal.sheets.faults import FileRefused
from tests.support.files import DATA, as_csv, edited, opened, rows_of, sample, saved, workbook

MONTH_NUMBERS = {name.capitalize(): number for number, name in enumerate(ROMANIAN_MONTHS, 1)}
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
SPELLINGS = {
    "Cod EIC:": "2. Cod E.I.C.:",
    "F": "Furnizor (F)",
    "Licenta**": "Licen?a",
    "Mai 2024": "01.05.2024 - 31.05.2024",
}


def expected(number):
    return json.loads((DATA / f"samples/annex-{number}.json").read_text())


def each_cell(change):
    return lambda rows: [[value if value is None else change(value) for value in row] for row in rows]


def is_figure(value):
    return isinstance(value, int | float) and value != 2024


def is_label(value):
    return isinstance(value, str) and "Exemplu" not in value


def joined(rows):
    """The value shares its label's cell."""

    def join(row):
        one_value = isinstance(row[0], str) and row[0].startswith(
            ("Nume", "Cod", "Anul", "Luna", "Licenta", "Cantitate prog", "Cantitate fin")
        )
        return [" ".join(str(value) for value in row if value is not None)] if one_value else row

    return [join(row) for row in rows]


romanian_numbers = each_cell(
    lambda v: f"{v:,.1f}".translate(str.maketrans(",.", ".,")) if is_figure(v) else v
)
LAYOUTS = {
    "offset": lambda rows: [["Export"], [], *([None, None, *row] for row in rows)],
    "blank rows": lambda rows: [line for row in rows for line in (row, [])],
    "no title": lambda rows: rows[2:],
    "joined": joined,
    "prose": lambda rows: [
        ["Licența nr. 1234/2020"],
        ["Cantitatea prognozată pentru luna mai"],
        *rows,
        ["Nr.", None, None, 123],
    ],
    "spellings": each_cell(lambda v: SPELLINGS.get(v, v)),
    "roman months": each_cell(lambda v: ROMAN[MONTH_NUMBERS[v] - 1] if v in MONTH_NUMBERS else v),
    "dotted months": each_cell(lambda v: f"{MONTH_NUMBERS[v]}.2024" if v in MONTH_NUMBERS else v),
    "numbered columns": lambda rows: [
        r for row in rows for r in ([row, range(len(row))] if "Iulie" in row else [row])
    ],
    "remarks column": lambda rows: [[row[0], "checked" if any(row) else None, *row[1:]] for row in rows],
    "reversed table": lambda rows: [row[::-1] if row[-1] and len(row) > 12 else row for row in rows],
    "capitals": each_cell(lambda v: f" {v.upper()} ".replace(" ", "  ") if is_label(v) else v),
    "diacritics": each_cell(
        lambda v: (
            v.replace("Licenta", "Licenţa").replace("producator", "producător").replace("ă:", "a:")
            if is_label(v)
            else v
        )
    ),
    "romanian numbers": romanian_numbers,
    "english numbers": each_cell(lambda v: f"{v:,.1f}" if is_figure(v) else v),
    "english months": each_cell(
        lambda v: ENGLISH_MONTHS[MONTH_NUMBERS[v] - 1][:3] if v in MONTH_NUMBERS else v
    ),
    "dated months": each_cell(lambda v: date(2024, MONTH_NUMBERS[v], 1) if v in MONTH_NUMBERS else v),
    "numbered months": each_cell(lambda v: MONTH_NUMBERS.get(v, v)),
    "float noise": each_cell(lambda v: v * (1 - 2**-53) if is_figure(v) else v),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("number", range(1, 8))
def test_an_annex_is_found_however_it_is_laid_out(number, layout):
    assert read_annex(workbook(LAYOUTS[layout](rows_of(sample(number))))).as_json() == expected(number)


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16"), (";", "utf-16-le")]
)
@pytest.mark.parametrize("number", [1, 2, 5, 7])
def test_an_annex_is_read_from_csv(number, delimiter, encoding):
    content = as_csv(romanian_numbers(rows_of(sample(number))), delimiter, encoding)
    assert read_annex(content).as_json() == expected(number)


def test_windows_1250_is_recognised():
    rows = each_cell(lambda v: str(v).replace("ș", "ş"))(rows_of(sample(3)))
    assert read_annex(as_csv(rows, ";", "cp1250")).name == "Hidro Mureş Exemplu S.A."


@pytest.mark.parametrize("name", ["annex-5.xls", "annex-5.ods"])
def test_older_and_open_formats_are_read(name):
    assert read_annex((DATA / "saved" / name).read_bytes()).as_json() == expected(5)


def test_months_may_run_down_the_sheet():
    rows = rows_of(sample(1))
    assert read_annex(workbook([*rows[:8], *zip(*rows[8:13], strict=True)])).as_json() == expected(1)


def test_a_licence_may_be_merged_over_its_two_lines_but_a_figure_counts_once():
    book = opened(sample(5))
    book.active.merge_cells("B10:B11")
    assert read_annex(saved(book)).as_json() == expected(5)
    book.active.merge_cells("D12:E12")
    with pytest.raises(FileRefused, match="E12: The figure is missing"):
        read_annex(saved(book))


def test_two_different_annexes_in_one_file_are_refused_and_a_blank_copy_is_not():
    book = opened(sample(6))
    copy = book.copy_worksheet(book.active)
    copy["B9"] = None
    assert read_annex(saved(book)).as_json() == expected(6)
    copy["B9"], copy.sheet_state = 1, "hidden"
    assert read_annex(saved(book)).as_json() == expected(6)
    copy.sheet_state = "visible"
    with pytest.raises(FileRefused, match="More than one sheet"):
        read_annex(saved(book))


@pytest.mark.parametrize("number", range(1, 8))
def test_what_the_portal_writes_it_reads(number):
    assert read_annex(write_annex(read_annex(sample(number)))).as_json() == expected(number)


def test_further_decimals_are_cut_and_a_formulas_noise_costs_nothing():
    assert read_annex(edited(sample(3), B8=12500.49)).rows[0].values == (Decimal("12500.4"),)
    a, b, c = 496507.8, 24334.3, 472173.4
    assert a - b - c < 0.1
    content = edited(sample(1), D12=c, D13=a - b - c, C12=None, C13=None)
    assert read_annex(content).rows[3].values[0] == Decimal("0.1")


def test_an_oversold_producer_declares_zero():
    content = edited(sample(1), D12=500000, D13=0, C12=None, C13=None)
    assert read_annex(content).rows[3].values[0] == 0


@pytest.mark.parametrize(
    ("number", "cells", "faults"),
    [
        (
            1,
            {"E10": None, "F11": -1, "G12": "n/a"},
            {"E10": "missing", "F11": "negative", "G12": "not a number"},
        ),
        (1, {"D13": 169670, "C13": None}, {"D13": "a − b − c gives 169,669.9"}),
        (1, {"C10": 5030731.8}, {"C10": "months add up to 5,030,731.7"}),
        (1, {"F9": "Aprilie"}, {"D9": "no heading for March", "G9": "April appears twice"}),
        (1, {"D9": date(2023, 1, 1)}, {"D9": "not in 2024"}),
        (1, {"A11": None, "B11": "Altceva"}, {"": "is missing", "B11": "not one of the form's"}),
        (2, {"B5": "30XROEXEMPLU-HM3", "B6": "A1"}, {"B5": "check digit", "B6": "not a valid ACER code"}),
        (3, {"C8": 7}, {"C8": "second figure"}),
        (3, {"B8": None, "H8": 7}, {"B8": "missing its value"}),
        (5, {"A10": "Prognoza de consum [kWh]"}, {"A10": "must be in MWh"}),
        (5, {"A11": "Cantitate necontractată"}, {"": "is missing", "A11": "not one of the form's"}),
        (3, {"B8": "12.500"}, {"B8": "ambiguous"}),
        (3, {"B8": None}, {"B8": "missing its value"}),
        (3, {"B7": None}, {"B7": "missing its value"}),
        (3, {"A1": "Anexa nr. 4"}, {"A1": "title says Annex 4"}),
        (3, {"A12": "Cod EIC:", "B12": "30XROEXEMPLU-RFN"}, {"B12": "given twice"}),
        (5, {"B12": "F", "B13": "F"}, {"A12": "repeats the one in A10", "A13": "repeats the one in A11"}),
        (5, {"B10": "X", "B12": None}, {"B10": "not a licence", "B12": "licence is missing"}),
        (6, {"B5": None}, {"B5": "missing its value"}),
        (7, {"B8": "Mai"}, {"B8": "not a month with its year"}),
    ],
)
def test_every_fault_is_named_with_its_cell(number, cells, faults):
    with pytest.raises(FileRefused) as refused:
        read_annex(edited(sample(number), **cells))
    assert [fault.cell for fault in refused.value.faults] == list(faults)
    assert all(faults[fault.cell] in fault.message for fault in refused.value.faults)


@pytest.mark.parametrize("number", [2, 3])
def test_a_decimal_comma_that_splits_a_csv_field_is_not_misread(number):
    lines = (
        ",".join(
            str(value or "").replace(".", ",") if is_figure(value) else str(value or "") for value in row
        )
        for row in rows_of(sample(number))
    )
    with pytest.raises(FileRefused, match="decimal comma may have split"):
        read_annex("\n".join(lines).encode())


@given(st.sampled_from([1, 2, 5, 6]), st.data())
@pytest.mark.slow
def test_a_damaged_annex_is_read_or_refused_and_never_crashes(number, data):
    rows = rows_of(sample(number))
    junk = st.one_of(
        st.text(max_size=12), st.floats(), st.sampled_from([value for row in rows for value in row])
    )
    for _ in range(data.draw(st.integers(1, 5))):
        row = data.draw(st.sampled_from(rows))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(junk)
    with contextlib.suppress(FileRefused):
        annex = read_annex(as_csv(rows, ";"))
        assert all(
            len(row.values) == (1 if number == 6 else 12) and min(row.values) >= 0 for row in annex.rows
        )
