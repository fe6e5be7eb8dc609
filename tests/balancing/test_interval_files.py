import contextlib
import io
import zipfile
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from balancing.files import entsoe
from balancing.files.notifications import read_notification
from balancing.files.prices import places_of, read_prices
from opcom_portal import catalogue
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.market.quarters import MISSING, label, minutes_of
from opcom_portal.market.refusal import Refusal
from tests.support.files import DATA
from tests.support.outside import outside

SAMPLES = DATA.parents[1] / "docs/samples"
MAY, OCTOBER = date(2024, 5, 6), date(2024, 10, 27)


def lines(day=MAY):
    rows = (f"{day:%d.%m.%Y};{label(minute)};{number},5" for number, minute in enumerate(minutes_of(day)))
    return [";Tip Tranzactie;Vanzare", ";COD PARTENER;PZU", "Zi Livrare;Interval;Cantitate (MW)", *rows]


def read(rows, reader=read_notification):
    return reader("\n".join(rows).encode(), BUCHAREST).as_json(BUCHAREST, places_of)["columns"]


def changed(index, line):
    return [*lines()[:index], *([line] if line else []), *lines()[index + 1 :]]


@pytest.mark.parametrize(("day", "count"), [(MAY, 96), (date(2024, 3, 31), 92), (OCTOBER, 100)])
def test_a_day_has_96_92_or_100_intervals_in_order(day, count):
    assert read(lines(day)) == {"sale PZU": {str(day): [f"{number}.500" for number in range(count)]}}


def test_a_column_of_remarks_is_passed_over():
    assert read([f"{line};vezi nota" for line in lines()]) == read(lines())


def test_rows_may_be_shuffled_numbered_or_dated_once():
    head, rows = lines()[:3], [line.split(";") for line in lines()[3:]]
    numbered = [f"{day if n == 1 else ''};{n};{figure}" for n, (day, _span, figure) in enumerate(rows, 1)]
    assert read(head + lines()[:2:-1]) == read([*head, *numbered, "Total;;4608"]) == read(lines())


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (changed(7, ""), "06.05.2024 lacks these intervals: 01:00"),
        (changed(7, lines()[6]), "B8: 06.05.2024 has “00:45 - 01:00” twice"),
        (changed(7, "06.05.2024;01:00 - 01:15;"), "C8: The figure is missing"),
        (changed(7, "06.05.2024;01:00 - 01:15;-1"), "C8: The quantity -1 is negative"),
        (changed(7, "06.05.2024;01:00 - 01:15;50000"), "C8: The figure is beyond the limit"),
        (changed(7, "06.05.2024;01:00 - 02:00;1"), "B8: .* is not a quarter-hour"),
        (changed(7, "06.05.2024;01:00 - 01:15;1;5"), "D8"),
        (changed(2, "Zi Livrare;Interval;Cantitate (MWh)"), "must be in MW"),
        (changed(2, "Zi Livrare;Interval (CET);Cantitate (MW)"), "B3: The intervals must be in EET"),
        ([";UM;kW", *lines()], "must be in MW"),
        ([*lines(), "Total;;4000"], "C100: The figures above add up to 4,608"),
        ([*lines(), ";Tip Tranzactie;Achizitie", *lines(OCTOBER)[1:]], "C100: A second table starts here"),
        (
            [f"{a};{b.split(';')[0]}" for a, b in zip(lines(), lines(date(2024, 5, 7)), strict=True)],
            "D3: A second table",
        ),
        (
            [*lines()[:2], lines()[2] + ";Vânzare PI", *(f"{line};1" for line in lines()[3:])],
            "D3: This column has figures",
        ),
        (changed(0, ";Tip Tranzactie;Schimb"), "must be Vânzare"),
        ([line.replace("06.05", "31.03") for line in lines()], "31.03.2024 has no interval “03:00 - 03:15”"),
        ([line.replace("06.05", "27.10") for line in lines()], "27.10.2024 lacks these intervals: 03:00"),
        (lines(OCTOBER)[:3] + lines(OCTOBER)[:2:-1], "Put the intervals of 27.10.2024 in order"),
    ],
)
def test_a_fault_is_named_with_its_place(rows, cause):
    with pytest.raises(Refusal, match=cause):
        read(rows)


def test_the_annexs_own_layout_with_the_forecast_on_a_second_sheet():
    book, saved = Workbook(), io.BytesIO()
    heads = (
        [
            ["XML Zilnic", None, "COD PRE"],
            [None, None, "Tip Tranzactie", "Achizitie"],
            [None, None, "COD PARTENER", "pzu"],
            ["Zi Livrare", "Ora", "Interval", "Cantitate (MW)"],
            ["DD.MM.YYYY"],
        ],
        [["Zi Livrare", "Ora", "Interval", "PROGNOZA"], ["DD.MM.YYYY", None, None, "CONSUM"]],
    )
    for sheet, head in zip((book.active, book.create_sheet()), heads, strict=True):
        for row in head + [
            [MAY, minute // 60 + 1, label(minute), 0.1 + 0.2004] for minute in minutes_of(MAY)
        ]:
            sheet.append(row)
    book.save(saved)
    table = read_notification(saved.getvalue(), BUCHAREST)
    assert {key: set(units.tolist()) for key, (_q, units) in table.columns.items()} == {
        "purchase PZU": {300},
        "consumption": {300},
    }
    assert table.rounded == 192


def test_a_single_price_is_both_and_a_blank_stays_a_gap():
    rows = [
        "Data;Interval;Pret unic (lei/MWh)",
        *(f"06.05.2024;{n};{'' if n == 2 else '-7,5'}" for n in range(1, 97)),
    ]
    with pytest.raises(Refusal, match="must be in lei/MWh"):
        read([rows[0].replace("lei", "€"), *rows[1:]], read_prices)
    found = read(rows, read_prices)
    assert found["deficit"] == found["surplus"] and found["deficit"]["2024-05-06"][:3] == [
        "-7.50",
        None,
        "-7.50",
    ]


def document(points, curve="A03", area="10YRO-TEL------P"):
    inside = "".join(
        f"<Point><position>{position}</position><imbalance_Price.amount>{price}</imbalance_Price.amount>"
        "<imbalance_Price.category>A05</imbalance_Price.category></Point>"
        for position, price in points
    )
    return (
        f"<Balancing_MarketDocument><type>A85</type><area_Domain.mRID>{area}</area_Domain.mRID><TimeSeries>"
        f"<currency_Unit.name>RON</currency_Unit.name><curveType>{curve}</curveType><Period><timeInterval>"
        "<start>2025-11-04T22:00Z</start><end>2025-11-04T23:00Z</end></timeInterval>"
        f"<resolution>PT15M</resolution>{inside}</Period></TimeSeries></Balancing_MarketDocument>"
    )


def test_curve_a03_repeats_a_point_and_a01_leaves_a_gap():
    found = (
        read([document([(1, 5), (3, -6)], curve)], read_prices)["deficit"]["2025-11-05"][:5]
        for curve in ("A03", "A01")
    )
    assert list(found) == [["5.00", "5.00", "-6.00", "-6.00", None], ["5.00", None, "-6.00", None, None]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (document([(1, 5)], area="10YHU-MAVIR----U"), "not for Romania"),
        (document([(1, 5)]).replace("RON", "EUR"), "cannot be “EUR”"),
        (document([(5, 5)]), "position cannot be “5”"),
        (document([(1, 5), (1, 6)]), "two figures for 05.11.2025 00:00"),
    ],
)
def test_a_wrong_entsoe_document_is_refused(content, cause):
    with pytest.raises(Refusal, match=cause):
        read([content], read_prices)


def test_the_real_entsoe_files_keep_their_gap_and_their_signs():
    found = {}
    for path in outside("entsoe").glob("*.zip"):
        ((grid, columns),) = read_prices(path.read_bytes(), BUCHAREST).by_month(BUCHAREST)
        found |= columns
    assert grid.spans(grid.on([date(2025, 3, 30)]) & (found["deficit"] == MISSING)) == ["30.03.2025 02:45"]
    first = grid.days[date(2025, 3, 28)].start + 4
    assert (found["surplus"][first], found["system"][first]) == (99_297, -5000)
    assert min(found["surplus"][found["surplus"] != MISSING]) == -718_994


def zipped(text):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.xml"), text)
    return saved.getvalue()


@given(
    st.sampled_from(["\n".join(lines()).encode(), document([(1, 5)]).encode(), zipped(document([(1, 5)]))]),
    st.data(),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(content, data):
    start = data.draw(st.integers(0, len(content)))
    damaged = (
        content[:start] + data.draw(st.binary(max_size=3)) + content[start + data.draw(st.integers(0, 30)) :]
    )
    with contextlib.suppress(Refusal):
        assert catalogue.file_kinds["prices" if entsoe.is_entsoe(content) else "notifications"](damaged)[
            "columns"
        ]


@pytest.mark.parametrize("kind", ["notifications", "measurements", "prices"])
def test_a_filled_sample_is_read_and_a_blank_one_refused(kind):
    columns = catalogue.file_kinds[kind]((SAMPLES / f"{kind}-filled.xlsx").read_bytes())["columns"]
    assert len(columns) > 2 and all(len(days["2024-10-27"]) == 100 for days in columns.values())
    with pytest.raises(Refusal, match="no figures"):
        catalogue.file_kinds[kind]((SAMPLES / f"{kind}-blank.xlsx").read_bytes())
