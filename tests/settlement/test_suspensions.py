"""A suspension shows its effect before it is recorded, and a wrong one is withdrawn without a trace in the books."""

import re
from datetime import date

import pytest
from django.urls import reverse

from opcom_portal.records.models import AcceptedWarning, Mail
from opcom_portal.records.operations.documents import file_of
from settlement.macee.operations.suspensions import checked_suspension, record_suspension
from settlement.macee.queries.notes import notes_in_force
from settlement.macee.warnings import suspension_warnings
from settlement.models import Execution, Invoice, Note, Suspension
from settlement.queries import books
from tests.support.files import pdf_text
from tests.support.market import MAY, PARTIES, at
from tests.support.safeguards import assert_verifies, reverse_from, ticked, warning_codes

MONTHS = "/settlement/months/"
MONTH = "/settlement/months/2024-05/"
SUSPEND = "/settlement/months/suspensions/"


def typed(first_day, last_day):
    return {
        "first_day": first_day,
        "first_interval": 1,
        "last_day": last_day,
        "last_interval": 96,
        "source": "Ord. 7",
    }


def shown(page):
    return {"shown": re.search(r'name="shown" value="([^"]+)"', page.text)[1]}


def figures(money):
    notes = {note.licence_id: (note.quantity, note.total) for note in notes_in_force()}
    return notes, {login: money.owed(login) for login in PARTIES}, books.balances(None)


def suspend(money, last_day, when):
    return record_suspension(MAY.day(1), 1, MAY.day(last_day), 96, "Ord. 7", actor=money.clerk, now=at(when))


def test_an_ordinary_suspension_shows_its_effect_and_is_then_recorded(money, visit, clock):
    clock("2024-05-11")
    client = visit(money.clerk)
    fields = typed("2024-05-10", "2024-05-10")
    page = client.post(SUSPEND, fields)
    assert not Suspension.objects.exists() and not warning_codes(page)
    before = money.close("2024-05-11").sums
    assert client.post(SUSPEND, typed("2024-05-09", "2024-05-09") | shown(page)).status_code == 200
    assert client.post(SUSPEND, fields | shown(page)).status_code == 302
    after = money.with_notes("2024-05-11").close("2024-05-11").sums
    assert f"{after['bought_quantity'] - before['bought_quantity']:,}" in page.text
    assert f"{after['bought_total'] - before['bought_total']:,}" in page.text
    assert "Ord. 7" in visit(money.clerk).get(money.note("rival").get_absolute_url()).text


@pytest.mark.parametrize(
    ("first", "last", "today", "codes"),
    [
        ((5, 10, 50), (5, 11, 49), "2024-05-11", []),
        ((5, 10, 50), (5, 11, 50), "2024-05-11", ["suspension.long"]),
        ((10, 27, 1), (10, 27, 100), "2024-10-27", []),
        ((5, 10, 1), (5, 10, 4), "2024-05-09", ["suspension.in_future"]),
        ((5, 10, 1), (5, 10, 96), "2024-05-30", []),
        ((5, 10, 1), (5, 10, 96), "2024-05-31", ["suspension.long_ago"]),
        ((5, 1, 96), (5, 2, 4), "2024-05-02", ["suspension.overlaps"]),
        ((5, 2, 1), (5, 2, 4), "2024-05-02", []),
    ],
)
def test_the_thresholds_of_a_suspension(money, first, last, today, codes):
    suspend(money, 1, "2024-05-02")
    suspension = checked_suspension(
        date(2024, *first[:2]), first[2], date(2024, *last[:2]), last[2], "Ord. 8"
    )
    assert [warning.code for warning in suspension_warnings(suspension, at(today))] == codes


def test_a_whole_month_suspended_by_mistake_is_withdrawn_with_a_second_person(money, visit, clock):
    money.invoice()
    money.statement("2024-06-03", money.all_paid_by("rival"))
    right = figures(money)
    clock("2024-06-04")
    client = visit(money.clerk)
    fields = typed("2024-05-01", "2024-05-31")
    page = client.post(SUSPEND, fields)
    assert warning_codes(client.post(SUSPEND, fields | shown(page))) == ["suspension.long"]
    client.post(SUSPEND, fields | shown(page) | ticked(page))
    for step in ("notes", "invoices"):
        page = client.get(MONTH)
        assert "data-largest-changes" in page.text and "The suspension lasts 744 hours" in page.text
        client.post(f"{MONTH}{step}/")
    assert money.note("rival").total == 0

    suspension = Suspension.objects.get()
    page = client.post(reverse("settlement:withdraw_suspension", args=[suspension.pk]))
    assert page.url.startswith("/approvals/reverse/") and not Suspension.objects.get().withdrawn
    reverse_from(visit, MONTHS, "billing.suspension", money.clerk, money.market.checker, "Zi greșită")
    visit(money.clerk).post(f"{MONTH}invoices/")

    assert figures(money) == right
    note = money.note("rival").document
    correction = money.item("rival").latest.document
    assert "Zi greșită" in Mail.objects.get(documents=note).body
    for document in (note, correction):
        assert "Zi greșită" in pdf_text(file_of(document, "pdf").read())
        assert "Zi greșită" in visit(money.market.users["rival"]).get(document.get_absolute_url()).text
    assert_verifies()


def test_a_suspension_that_changed_no_note_is_withdrawn_at_once(money, visit, clock):
    suspend(money, 2, "2024-05-03")
    assert not AcceptedWarning.objects.get().was_shown
    clock("2024-05-03")
    reverse_from(visit, MONTHS, "billing.suspension", money.clerk)
    assert Suspension.objects.get().withdrawn and not Note.objects.filter(version=2).exists()
    assert "Suspension withdrawn" in visit(money.clerk).get(MONTHS).text
    assert not suspend(money, 2, "2024-05-03").withdrawn


def test_a_guarantee_is_not_executed_in_silence_for_invoices_that_await_a_correction(money, visit, clock):
    money.invoice()
    clock("2024-06-11")
    client = visit(money.clerk)
    address = reverse("settlement:execute", args=[MAY, money.market.companies["rival"].pk])
    assert not warning_codes(client.get(address))
    suspend(money, 10, "2024-06-11")
    assert warning_codes(client.post(address)) == ["execution.correction_waiting"]
    money.with_notes("2024-06-11")
    assert warning_codes(client.post(address)) == ["execution.correction_waiting"]
    assert not Execution.objects.exists()
    money.invoice("2024-06-11")
    assert Invoice.objects.exclude(corrects=None).exists() and client.post(address).status_code == 302
