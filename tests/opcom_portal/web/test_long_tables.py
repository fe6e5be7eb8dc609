import csv
import io
from datetime import date

from django.urls import reverse
from lxml import html

from opcom_portal.registry.models import BrpAssignment, Company
from opcom_portal.sheets.writing import write_csv
from opcom_portal.web import exports, paging
from tests.support import routes
from tests.support.market import MAY


def test_a_long_table_is_paged_and_searched_and_leaves_the_page_s_others_alone(allocated, visit, monkeypatch):
    allocated.publish_may()
    client = visit(allocated.clerk)
    url = allocated.session(MAY).get_absolute_url()

    def opened(query=""):
        page = html.fromstring(client.get(url + query.partition("#")[0]).text)
        table = page.xpath("//table[.//th[text()='Allocated (MWh)']]")[0]
        return page, table.xpath("./tbody/tr/td[1]/text()")

    page, everyone = opened()
    assert len(everyone) == 3 and not page.xpath("//form[@id='parties']")
    monkeypatch.setattr(paging, "PAGE_SIZE", 2)
    page, first = opened("?forecasts=termo")
    (link,) = page.xpath("//form[@id='parties']//a[text()='2']/@href")
    page, second = opened(link)
    assert first + second == everyone
    assert page.xpath("//details[@open]//input[@type='search']/@value") == ["termo"]
    for text in ("HIDRO", allocated.companies["hydro"].eic):
        assert opened(f"?parties={text}")[1] == [str(allocated.licence("hydro"))]
    page, none = opened("?parties=<b>nobody&parties-page=x")
    assert not none and "Nothing matches the filter." in page.text_content()
    assert page.xpath("//input[@type='search'][@name='parties']/@value") == ["<b>nobody"]


def test_every_list_exports_what_its_table_holds(market, visit, clock):
    table = routes.fill(market)
    lists = 0
    clock("2024-06-14")
    client = visit(market.clerk)
    for name, (arguments, allowed) in table.items():
        response = client.get(reverse(name)) if "clerk" in allowed and not arguments else None
        if not (response and response.context and "filters" in response.context):
            continue
        listed = response.context["table"]
        lists = lists + 1
        columns = [column.name for column in listed.columns if not column.column.exclude_from_export]
        expected = [
            [exports._plain(row.get_cell_value(heading)) for heading in columns] for row in listed.rows
        ]
        for row, record in zip(expected, listed.data, strict=True):
            if "day" in columns:  # the library would give it as the page prints it
                row[columns.index("day")] = listed.columns["day"].accessor.resolve(record)
        exported, expected_lines = (
            list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
            for content in (client.get(reverse(name), {"export": "csv"}).content, write_csv(expected))
        )
        assert exported[1:] == expected_lines != [], name
    assert lists >= 12


def test_an_export_that_is_too_long_is_refused(allocated, visit, monkeypatch):
    monkeypatch.setattr(exports, "MOST_ROWS", 12)
    client = visit(allocated.clerk)
    url = reverse("allocation:allocations")
    assert "at most 12 rows" in client.get(url, {"export": "csv"}).text
    assert client.get(url, {"export": "csv", "q": "hidro"}).content.count(b"\n") == 13


def test_more_companies_than_sqlite_takes_conditions_are_exported(market, visit):
    companies = Company.objects.bulk_create(
        Company(name=f"Firma {number}", eic=f"E{number}", cui=str(number), county="RO-CJ", is_brp=True)
        for number in range(1001)
    )
    BrpAssignment.objects.bulk_create(
        BrpAssignment(company=company, brp=company, first_day=date(2024, 1, 1)) for company in companies
    )
    assert visit(market.clerk).get(reverse("registry:export")).content.startswith(b"PK")
