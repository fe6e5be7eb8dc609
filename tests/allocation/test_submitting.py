from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from allocation.files.annex_reader import read_annex
from allocation.files.annex_writer import write_annex
from allocation.models import Submission
from allocation.queries import standing
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Mail, Receipt, Upload
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Registration
from tests.support.files import edited, upload
from tests.support.market import MAY, at


def in_force(market, login):
    return standing.in_force(market.year, standing.MONTHLY_FORMS, MAY)[market.licence(login).pk].total


def url(market, route, login, number, month=MAY):
    return reverse(f"allocation:{route}", args=[market.session(month).pk, market.licence(login).pk, number])


def test_a_template_is_filled_previewed_confirmed_and_then_comes_prefilled(market, visit, clock):
    clock("2024-04-10")
    client = visit(market.users["supplier"])
    filled = edited(client.get(url(market, "template", "supplier", 6)).content, B10="1.234,56")
    preview = client.post(url(market, "send", "supplier", 6), {"file": upload(filled)}).url
    assert "1,234.5" in client.get(preview).text and not Submission.objects.exists()
    receipts = {client.post(preview).url, client.post(preview).url}
    assert receipts == {Submission.objects.get().get_absolute_url()}
    assert Receipt.objects.get().upload.file.read() == filled
    assert Mail.objects.get().recipients == ["supplier@contacts.example"]
    assert read_annex(client.get(url(market, "template", "supplier", 6)).content).rows[0].values == (
        Decimal("1234.5"),
    )


def test_a_refused_upload_names_its_cells_and_stores_nothing(market, visit, clock):
    clock("2024-04-10")
    content = write_annex(market.monthly_annex("rival", 5, month=Month(2024, 6)))
    page = visit(market.users["supplier"]).post(url(market, "send", "supplier", 6), {"file": upload(content)})
    assert [(fault.cell, fault.message) for fault in page.context["form"].faults] == [
        ("B7", f"The EIC code {market.companies['rival'].eic} is not that of a company you act for."),
        ("B9", "The file is for June 2024, but this page is for May 2024."),
    ]
    assert not Upload.objects.exists()


def test_a_deadline_that_passes_between_preview_and_confirmation_counts(market, visit, clock):
    clock("2024-04-15 23:58")
    client = visit(market.users["supplier"])
    preview = client.post(
        reverse("allocation:upload"), {"file": upload(write_annex(market.monthly_annex("supplier", 5)))}
    ).url
    clock("2024-04-16 00:01")
    assert "The deadline was 15.04.2024" in client.post(preview).text
    assert not Submission.objects.exists()


def test_a_figure_is_typed_and_an_amendment_needs_its_justification(market, visit, clock):
    clock("2024-04-10")
    client = visit(market.users["hydro"])
    assert "ambiguous" in client.post(url(market, "type", "hydro", 3), {"quantity": "12.500"}).text
    for _double_click in range(2):
        client.post(url(market, "type", "hydro", 3), {"quantity": "1000,09"})
    assert "required" in client.post(url(market, "type", "hydro", 4), {"quantity": "1100"}).text
    page = client.post(
        url(market, "type", "hydro", 4), {"quantity": "1100", "justification": "<b>Rain</b>"}, follow=True
    )
    assert "&lt;b&gt;Rain&lt;/b&gt;" in page.text
    assert [submission.total for submission in Submission.objects.all()] == [1100, 1000]


@pytest.mark.parametrize(
    ("make", "login", "last", "late"),
    [
        (lambda market: market.annex_1(), "hydro", "2023-11-24 23:59", "2023-11-25 00:00"),
        (lambda market: market.annex_5(), "supplier", "2023-12-10 23:59", "2023-12-11 00:00"),
        (lambda market: market.monthly_annex("hydro", 1), "hydro", "2024-04-15 23:59", "2024-04-16 00:00"),
    ],
)
def test_a_deadline_runs_to_midnight_in_bucharest(market, make, login, last, late):
    assert market.submit(login, make(market), last).received_at == at(last)
    with pytest.raises(Refusal, match="The deadline was"):
        market.submit(login, make(market), late)


def test_an_amendment_needs_a_forecast_two_percent_and_three_days(market):
    assert market.session(MAY).held_on == date(2024, 4, 22)
    with pytest.raises(Refusal, match="no Annex 6"):
        market.forecast("supplier", 1100, amended=True)
    market.forecast("supplier", 1000)
    with pytest.raises(Refusal, match=r"more than 2% from the 1,000\.0 MWh"):
        market.forecast("supplier", 1020, "2024-04-17", amended=True)
    with pytest.raises(Refusal, match="needs a justification"):
        market.submit(
            "supplier", market.monthly_annex("supplier", 1100, amended=True), "2024-04-17", justification=" "
        )
    with pytest.raises(Refusal, match=r"at least 3 days before the session, so by 19\.04\.2024"):
        market.forecast("supplier", 1100, "2024-04-20 00:00", amended=True)
    market.forecast("supplier", 1100, "2024-04-18", amended=True)
    market.forecast("supplier", "1100.1", "2024-04-19 23:59", amended=True)  # measured against Annex 6, not 7
    assert in_force(market, "supplier") == Decimal("1100.1")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda market: market.annex_1("supplier"), "no “Producer” licence"),
        (lambda market: market.annex_5(kinds=("F", "OD")), r"no “Distribution operator \(OD\)” licence"),
        (lambda market: replace(market.annex_5(), acer="A0000000X.RO"), "ACER code in the registry"),
        (lambda market: replace(market.annex_5(), period=2025), "no session open for 2025"),
        (lambda market: replace(market.annex_5(), number=2), "Only ANRE or the operator"),
    ],
)
def test_an_annex_that_does_not_fit_the_registry_is_refused(market, make, cause):
    with pytest.raises(Refusal, match=cause):
        market.submit("supplier", make(market), "2023-11-01")
    assert not Receipt.objects.exists()


def test_a_suspended_company_and_anre_send_nothing(market):
    with pytest.raises(Refusal, match="ANRE uploads Annex 2 only"):
        market.submit("anre", market.annex_5(), "2023-11-01")
    Registration.objects.create(
        company=market.companies["supplier"], status="suspended", since=date(2024, 4, 1)
    )
    with pytest.raises(Refusal, match="suspended or revoked"):
        market.forecast("supplier", 5)


def test_staff_record_an_email_and_its_time_of_receipt_decides(market):
    def record(quantity, received, login="clerk"):
        market.submit(
            login,
            market.monthly_annex("supplier", quantity),
            "2024-04-18",
            arrival=Arrival("email", at(received)),
        )

    market.forecast("supplier", 500, "2024-04-12")
    record(400, "2024-04-11")
    assert in_force(market, "supplier") == 500
    record(600, "2024-04-15")
    assert in_force(market, "supplier") == 600
    with pytest.raises(Refusal, match="The deadline was"):
        record(700, "2024-04-16")
    with pytest.raises(Refusal, match="in the future"):
        record(700, "2024-04-19")
    with pytest.raises(PermissionDenied):
        record(700, "2024-04-15", login="supplier")


def test_one_annex_5_serves_two_licences_and_a_user_may_act_for_two_companies(market):
    market.users["supplier"].companies.add(market.companies["grid"])
    receipt = market.submit("supplier", market.annex_5("grid", kinds=("F", "OD")), "2023-12-01")
    assert sorted(submission.licence.kind for submission in receipt.macee_submissions.all()) == ["F", "OD"]


def test_home_lists_what_is_due_until_it_is_sent(market, visit, clock):
    clock("2023-12-01")

    def due():
        return [(task.title, task.due) for task in visit(market.users["supplier"]).get("/").context["tasks"]]

    assert due() == [
        ("Send Annex 5 for 2024", date(2023, 12, 10)),
        ("Send Annex 6 for January 2024", date(2023, 12, 15)),
    ]
    market.submit("supplier", market.annex_5(), "2023-12-01")
    market.forecast("supplier", 0, "2023-12-01", month=Month(2024, 1))
    assert due() == []
