"""Each slip is made and mended through the pages, and leaves the figures as if it had never been made."""

import html
import re
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from balancing import workbooks
from balancing.files import prices
from balancing.models import Answer, Contract, Series, Settlement
from balancing.queries import due, results
from balancing.queries.inputs import Inputs
from opcom_portal.records.models import Document, Mail, Upload
from opcom_portal.records.operations.documents import file_of
from settlement.imbalances.operations import issue_invoices
from settlement.queries import books
from tests.support.brp import EXAMPLE
from tests.support.files import pdf_text
from tests.support.market import MAY
from tests.support.safeguards import approve, assert_verifies, reverse_from, ticked, warning_codes


@pytest.fixture(autouse=True)
def in_june(clock):
    clock("2024-06-12")


def month_page(brp):
    return reverse("balancing:month", args=[brp.company.pk, MAY])


def member_page(brp, login):
    return reverse("balancing:member", args=[brp.company.pk, brp.market.companies[login].pk])


def upload(visit, brp, kind, content, month=MAY):
    """Confirms the file, accepting its warnings if it must. Returns their codes."""
    client = visit(brp.staff)
    address = reverse("balancing:upload", args=[brp.company.pk, month, kind])
    preview = client.post(address, {"file": SimpleUploadedFile("f.csv", content)}).url
    page = client.get(preview)
    if warning_codes(page):
        stored_count = Series.objects.count()
        assert warning_codes(client.post(preview)) and Series.objects.count() == stored_count
    assert client.post(preview, ticked(page) if warning_codes(page) else {}).status_code == 302
    return warning_codes(page)


def settle(visit, brp, reason=""):
    """Settles, publishes from the queue and invoices. Returns the page that the publisher saw."""
    draft = (
        visit(brp.staff).post(reverse("balancing:run", args=[brp.company.pk, MAY]), {"reason": reason}).url
    )
    second = visit(brp.second)
    assert draft in second.get("/approvals/").text
    page = second.get(draft)
    second.post(draft)
    assert Settlement.objects.first().run.is_published and draft not in second.get("/approvals/").text
    issue_invoices(brp.company, MAY, **brp.acts)
    return page


def figures(brp):
    totals = {share.company: share.total for share in results.shares_of(results.published(brp.company, MAY))}
    return totals, {account: amount for account, amount in books.balances(brp.company).items() if amount}


def in_kwh(brp, login):
    columns = brp.metered(EXAMPLE)
    key = f"{brp.market.companies[login].eic} {brp.way(login)}"
    return brp.meter_file(columns | {key: columns[key] * 400})  # the most that a file may hold is 10,000 MWh


def test_a_column_in_kwh_is_warned_about_shown_to_the_publisher_and_reversed(brp, visit):
    brp.fill()
    assert warning_codes(settle(visit, brp)) == []
    expected = figures(brp)
    assert upload(visit, brp, "approved", in_kwh(brp, "supplier")) == ["brp.metered_far_from_notified"]
    draft = settle(visit, brp, "Approved values")
    assert "against 37,200.000 MWh notified" in draft.text and figures(brp) != expected
    assert draft.context["comparison"].changes[0].about == brp.market.companies["supplier"]

    assert upload(visit, brp, "measured", brp.meter_file(brp.metered({"supplier": [1]}))) == [
        "brp.measured_not_used"
    ]
    correction = Series.objects.first()
    assert "Approved values exist" in visit(brp.staff).get(correction.get_absolute_url()).text
    reverse_from(visit, correction.get_absolute_url(), "brp.series", brp.staff, brp.second)
    proposal = reverse_from(visit, month_page(brp), "brp.upload", brp.staff, brp.second, "Coloana era în kWh")
    assert {"number": "-211.02"} in [effect["after"] for effect in proposal.effects]
    assert Mail.objects.filter(key__startswith="change", body__contains="Coloana era în kWh").count() == 3
    assert "Settle May 2024" in visit(brp.staff).get("/").text
    assert (
        "Coloana era în kWh"
        in re.search(r'name="reason"[^>]*', visit(brp.staff).get(month_page(brp)).text)[0]
    )
    assert "despite a warning" not in settle(visit, brp, "Coloana era în kWh").text
    assert figures(brp) == expected
    for kind in ("brp-imbalance-note", "brp-extra-note", "brp-summary", "brp-statement"):
        document = Document.objects.filter(kind=kind).latest("pk")
        assert "Motivul corecției: Coloana era în kWh" in pdf_text(file_of(document, "pdf").read())
    for series in Series.objects.filter(kind="approved", company=brp.market.companies["supplier"]):
        assert "Coloana era în kWh" in visit(brp.market.users["supplier"]).get(series.get_absolute_url()).text
    voided = Series.objects.get(kind="approved", company=brp.market.companies["supplier"], version=1)
    file_address = reverse("balancing:series_file", args=[voided.pk])
    assert "no longer shown" in visit(brp.market.users["supplier"]).get(voided.get_absolute_url()).text
    assert visit(brp.market.users["supplier"]).get(file_address).status_code == 404
    assert visit(brp.staff).get(file_address).status_code == 200
    assert upload(visit, brp, "approved", brp.meter_file(brp.metered(EXAMPLE))) == []
    assert_verifies()


def test_swapped_prices_and_a_wrong_note_are_reversed(brp, visit):
    brp.fill()
    settle(visit, brp)
    expected = figures(brp)
    swapped = brp.prices() | {"deficit": brp.prices()["surplus"], "surplus": brp.prices()["deficit"]}
    assert "brp.prices_swapped" in upload(
        visit, brp, "prices", workbooks.headed("", brp.grid, prices.PRICES, swapped).csv()
    )
    note = {"imbalance": brp.column([-7000]), "value": brp.column([-35_000_000])}
    assert "brp.note_far" in upload(
        visit, brp, "note", workbooks.headed("", brp.grid, tuple(note), note).csv()
    )
    settle(visit, brp, "New prices")
    for series in list(Series.objects.all()[:2]):
        assert series.get_absolute_url() in visit(brp.staff).get(month_page(brp)).text
        reverse_from(visit, series.get_absolute_url(), "brp.series", brp.staff, brp.second)
    settle(visit, brp, "The columns were swapped")
    assert figures(brp) == expected
    assert_verifies()


def test_a_file_that_was_reversed_by_mistake_is_uploaded_again(brp, visit):
    brp.fill()
    content = brp.meter_file(brp.metered({"supplier": [1]}))
    upload(visit, brp, "approved", content)
    settle(visit, brp)
    expected = figures(brp)
    reverse_from(visit, month_page(brp), "brp.upload", brp.staff, brp.second)
    settle(visit, brp, "The file was reversed")
    old_preview = reverse("balancing:preview", args=[Upload.objects.get().pk])
    page = visit(brp.staff).post(old_preview, follow=True)
    assert "upload it again" in page.text and "Stored, with" not in page.text and figures(brp) != expected
    upload(visit, brp, "approved", content)
    settle(visit, brp, "The file was right")
    assert figures(brp) == expected
    assert_verifies()


def test_a_file_for_another_month_is_warned_about(brp, visit):
    content = workbooks.headed("", brp.grid, prices.PRICES, brp.prices()).csv()
    assert upload(visit, brp, "prices", content, MAY - 1) == ["brp.other_month"]


def test_a_reversal_keeps_later_days_and_waits_for_a_later_change_of_the_same_ones(brp, visit):
    hydro = brp.market.companies["hydro"]
    (first,) = brp.notify("hydro", days=[MAY.day(1), MAY.day(2)])
    (other_day,) = brp.notify("hydro", days=[MAY.day(3)])
    (same_day,) = brp.notify("hydro", {"sale PI": 40_000}, [MAY.day(2)])
    address = reverse("approvals:reverse", args=["brp.series", first.pk])
    assert 'data-refusal="brp.series_overwritten"' in visit(brp.staff).get(address).text
    for login in ("other_brp", "clerk", "hydro"):
        assert visit(brp.market.users[login]).get(address).status_code == 404
    for series in (same_day, first):
        reverse_from(visit, series.get_absolute_url(), "brp.series", brp.staff, brp.second)
    latest = Series.objects.first()
    assert latest.keys == other_day.keys and len(Inputs(brp.company, MAY).unnotified[hydro]) == 30
    assert [due.unnotified_memberships(MAY.day(day)).filter(company=hydro).exists() for day in (2, 3)] == [
        True,
        False,
    ]
    reverse_from(visit, other_day.get_absolute_url(), "brp.series", brp.staff, brp.second)
    assert "No figures are left" in visit(brp.staff).get(Series.objects.first().get_absolute_url()).text
    assert brp.fill().run().run_result.total == -680


def test_an_ended_membership_is_restored_after_the_month_was_settled_without_it(brp, visit, clock):
    brp.fill()
    hydro = brp.market.companies["hydro"]
    period = hydro.brp_periods.get(brp=brp.company)
    clock("2024-05-01")
    client = visit(brp.staff)
    address = reverse("balancing:end", args=[period.pk])
    page = client.post(address, {"last_day": "2024-05-01"})
    assert warning_codes(page) == ["brp.end_before_notified"]
    client.post(address, {"last_day": "2024-05-01"} | ticked(page))
    clock("2024-06-12")
    settle(visit, brp)
    client = visit(brp.staff)
    address = reverse("balancing:last_day", args=[period.pk])
    entered = {"last_day": "2024-05-20", "reason": "The wrong day"}
    client.post(address, entered | {"shown": client.post(address, entered).context["shown"]})
    approve(visit, brp.second)
    assert [hydro.brp_on(MAY.day(day)) for day in (20, 21)] == [brp.company, None]
    proposal = reverse_from(visit, member_page(brp, "hydro"), "brp.membership_end", brp.staff, brp.second)
    assert (
        proposal.effects[-1]["about"] == {"month": "2024-05"} and hydro.brp_on(brp.now.date()) == brp.company
    )
    settle(visit, brp, "It never left")
    assert figures(brp)[0][hydro] == Decimal("-731.18")
    assert_verifies()


def test_a_fee_a_thousand_times_too_large_is_voided(brp, visit):
    brp.fill()
    settle(visit, brp)
    expected = figures(brp)
    client = visit(brp.staff)
    address = reverse("balancing:offer", args=[brp.company.pk])
    entered = {
        "company": brp.market.companies["hydro"].eic,
        "number": "N",
        "first_day": "2024-05-01",
        "fee": "100000",
    }
    page = client.post(address, entered)
    assert sorted(warning_codes(page)) == ["brp.fee_backdated", "brp.fee_far"]
    client.post(address, entered | ticked(page))
    accept = reverse("balancing:accept", args=[Contract.objects.get(number="N").pk])
    visit(brp.market.users["hydro"]).post(accept, {"signed": SimpleUploadedFile("s.pdf", b"%PDF-1.7")})
    assert issue_invoices(brp.company, MAY, **brp.acts)
    reverse_from(visit, member_page(brp, "hydro"), "brp.contract", brp.staff, brp.second)
    issue_invoices(brp.company, MAY, **brp.acts)
    assert figures(brp) == expected
    assert_verifies()


def test_a_member_takes_back_a_confirmation_and_contests(brp, visit, clock):
    (series,) = brp.measure(brp.metered({"hydro": []}))
    member = brp.market.users["hydro"]
    visit(member).post(reverse("balancing:confirm", args=[series.pk]))
    reverse_from(visit, series.get_absolute_url(), "brp.answer", member)
    visit(member).post(reverse("balancing:contest", args=[series.pk]), {"reason": "Meter 2"})
    assert [answer.accepted for answer in Answer.objects.order_by("pk")] == [True, False]
    clock("2024-06-14")
    page = visit(member).get(
        reverse("approvals:reverse", args=["brp.answer", Answer.objects.latest("pk").pk])
    )
    assert "ask the BRP for corrected ones" in html.unescape(page.text)
    assert_verifies()
