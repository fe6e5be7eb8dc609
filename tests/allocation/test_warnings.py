from dataclasses import replace
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.files.annex_writer import write_annex
from allocation.files.annexes import Row
from allocation.files.figures import FigureLine, write_figures
from allocation.models import Agreement, Form, Submission
from allocation.operations import calendar, contracts, sessions
from allocation.operations.annex_checks import check_annex
from opcom_portal.records.models import AcceptedWarning
from tests.support.files import upload
from tests.support.market import MAY, at, twelve
from tests.support.safeguards import ticked, warning_codes


def raised(market, login, annex, when="2024-04-10"):
    checked = check_annex(annex, actor=market.users[login], now=at(when))
    return [warning.code.removeprefix("macee.") for warning in checked.to_accept]


def typing_url(market, login, number):
    return reverse("allocation:type", args=[market.session(MAY).pk, market.licence(login).pk, number])


def test_a_monthly_figure_is_compared_with_anres(allocated):
    for quantity, codes in (
        ("60000", []),
        ("60000.1", ["far_from_annual_figure"]),
        ("200", []),
        ("199.9", ["far_from_annual_figure"]),
        ("0", []),
    ):
        assert raised(allocated, "hydro", allocated.monthly_annex("hydro", quantity)) == codes


def test_a_figure_is_compared_with_the_last_one_unless_that_was_doubted(allocated):
    allocated.forecast("hydro", 2000, "2024-03-10", month=MAY - 1)
    for quantity, is_far in (("10000", False), ("10000.1", True), ("400", False), ("399.9", True)):
        codes = raised(allocated, "hydro", allocated.monthly_annex("hydro", quantity))
        assert codes == ["far_from_earlier_figure"] * is_far
    allocated.forecast("hydro", 2_000_000)
    assert not AcceptedWarning.objects.get().was_shown
    assert raised(allocated, "hydro", allocated.monthly_annex("hydro", 2000)) == []


def test_a_first_figure_is_compared_with_limits_and_with_guarantees(market):
    for quantity, is_odd in (("750000", False), ("750000.1", True), ("2", False), ("1.9", True)):
        assert (
            raised(market, "hydro", market.monthly_annex("hydro", quantity))
            == ["unusual_first_figure"] * is_odd
        )
    market.amend("rival", 400_000, "2024-04-01")
    assert raised(market, "rival", market.monthly_annex("rival", "3000")) == []
    assert raised(market, "rival", market.monthly_annex("rival", "3000.1")) == ["far_above_guarantees"]


def test_an_annual_annex_is_checked_for_its_unit_its_months_and_swapped_lines(market):
    def with_december(quantity):
        forecast = Row("forecast", "F", (*twelve(1000)[:11], Decimal(quantity)))
        return replace(market.annex_5(), rows=(forecast, Row("contracted", "F", twelve(0))))

    for login, annex, codes in (
        ("hydro", market.annex_1(), []),
        ("hydro", market.annex_1(a=1_000_000), ["unusual_first_figure"]),
        ("hydro", market.annex_1(c=400_000), ["lines_swapped"]),
        ("supplier", market.annex_5(contracted=1000), []),
        ("supplier", market.annex_5(forecast=100, contracted=1000), ["lines_swapped"]),
        ("supplier", with_december("100000"), []),
        ("supplier", with_december("100000.1"), ["month_out_of_line"]),
    ):
        assert raised(market, login, annex, "2023-11-10") == codes


@pytest.mark.parametrize(
    "form, rows",
    [(Form.ANNEX_2, {"approved": 500_000}), (Form.TSO_FORECAST, {"delivered": 1, "balancing": 0})],
)
def test_an_authoritys_outlier_comes_first_and_must_be_accepted(market, visit, clock, form, rows):
    usual = {"approved": 500, "delivered": 1000, "balancing": 100}
    lines = []
    for login, figures in (("hydro", usual), ("thermo", rows)):
        market.submit(login, market.annex_1(login), "2023-11-10")
        lines += [
            FigureLine(market.companies[login].eic, "P", form, row, twelve(figures[row])) for row in rows
        ]
    clock("2023-11-20")
    client = visit(market.anre if form == Form.ANNEX_2 else market.users["tso"])
    workbook = upload(write_figures("T", 2024, lines, form))
    preview = client.post(reverse("allocation:figures_upload", args=[2024, form]), {"file": workbook}).url
    page = client.get(preview)
    assert page.context["blocks"][0]["title"] == market.licence("thermo")
    seen = {"seen": page.context["seen"]}
    assert warning_codes(client.post(preview, seen)) == ["macee.far_from_annual_figure"]
    assert client.post(preview, seen | ticked(page)).status_code == 302


def test_an_accepted_warning_reaches_the_publisher_with_the_largest_changes(allocated, visit, clock):
    clock("2024-04-10")
    client = visit(allocated.users["hydro"])
    workbook = upload(write_annex(allocated.monthly_annex("hydro", 1_000_000)))
    preview = client.post(reverse("allocation:upload"), {"file": workbook}).url
    page = client.post(preview)
    assert "980,000.0 MWh, or 392,000,000.00 lei" in page.text
    assert not Submission.objects.filter(month=MAY).exists()
    client.post(preview, ticked(page))
    allocated.forecast("supplier", 900)
    session = allocated.session(MAY)
    sessions.run_session(session, actor=allocated.clerk, now=at("2024-04-10"))
    client = visit(allocated.checker)
    assert session.get_absolute_url() in client.get("/approvals/").text
    text = client.get(session.get_absolute_url()).text
    assert (
        text.index("macee.far_from_annual_figure")
        < text.index("data-largest-changes")
        < text.index("/publish/")
    )


def test_an_old_time_of_receipt_must_be_accepted(allocated, visit, clock):
    clock("2024-04-10")
    client = visit(allocated.clerk)
    url = typing_url(allocated, "hydro", 3)
    typed = {"quantity": "1000", "channel": "email", "received_at": "2023-04-10 10:00"}
    page = client.post(url, typed)
    assert warning_codes(page) == ["receipt.long_ago"]
    assert "receipt.long_ago" in client.post(url, typed | ticked(page), follow=True).text


def test_a_defaulter_that_has_signed_raises_a_warning(allocated):
    allocated.draft_adjustment({"thermo": "contract"}, "2024-03-11")
    assert not AcceptedWarning.objects.exists()
    ids = list(Agreement.objects.values_list("pk", flat=True))
    contracts.record_signed_on_paper(ids, actor=allocated.clerk, now=at("2023-12-22"))
    allocated.draft_adjustment({"rival": "contract"}, "2024-03-11")
    assert AcceptedWarning.objects.get().code == "macee.defaulter_has_signed"


def test_a_year_opened_after_its_deadlines_ticks_nothing(market, visit, clock):
    clock("2024-12-15")
    year = calendar.open_year(2025, annual_day=21, monthly_day=20, actor=market.clerk, now=at("2024-12-15"))
    text = visit(market.clerk).get(year.get_absolute_url()).text
    assert "0 of 2" in text and "✓" not in text
