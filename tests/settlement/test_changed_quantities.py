"""After a slip in the allocation is mended, notes, invoices and orders are as if it had never been made."""

import pytest
from django.db import transaction
from django.urls import reverse

from allocation.models import Session
from allocation.signals import quantities_changed
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Mail
from settlement.documents import INVOICE_KIND
from settlement.macee.documents import NOTE_KIND
from settlement.macee.queries.notes import notes_in_force
from settlement.models import Note
from settlement.queries import books
from tests.support.market import MAY, PARTIES, at
from tests.support.money import Money
from tests.support.safeguards import assert_verifies, reverse_from

MONTH = "/settlement/months/2024-05/"


def closed(money):
    """Invoices the month and pays the producers. Returns every figure that results."""
    money.invoice()
    for login in ("hydro", "thermo"):
        money.seller_invoice(login)
    orders = {order.party_id: (order.amount, order.withheld) for order in money.pay_out().orders.all()}
    notes = {note.licence_id: (note.quantity, note.total) for note in notes_in_force()}
    return notes, orders, {login: money.owed(login) for login in PARTIES}, books.balances(None)


def had_it_gone_well(money):
    with transaction.atomic():
        figures = closed(money)
        transaction.set_rollback(True)
    return figures


def test_a_licence_that_an_adjustment_took_to_zero_comes_back_with_the_reason(allocated, visit, clock):
    allocated.publish_may()
    money = Money(allocated).with_notes("2024-04-23")
    expected = had_it_gone_well(money)
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-05-01", "2024-04-24")
    assert money.note("rival").total == 0
    clock("2024-04-25")
    address = adjustment.get_absolute_url()
    reverse_from(visit, address, "macee.adjustment", money.clerk, allocated.checker, "Altă societate")
    note = money.note("rival").document
    assert "Altă societate" in visit(allocated.users["rival"]).get(note.get_absolute_url()).text
    assert "Altă societate" in Mail.objects.get(documents=note).body
    assert closed(money) == expected
    assert_verifies()


def test_a_forecast_that_was_invoiced_is_corrected_with_the_reason(allocated, visit, clock):
    for login, quantity in (("hydro", 1000), ("supplier", 900), ("rival", 600)):
        allocated.forecast(login, quantity)
    with transaction.atomic():
        allocated.publish(MAY)
        expected = closed(Money(allocated).with_notes())
        transaction.set_rollback(True)
    receipt = allocated.forecast("rival", 600_000, "2024-04-11")
    allocated.publish(MAY)
    clock("2024-06-03")
    client = visit(allocated.clerk)
    for step in ("notes", "invoices"):
        assert "entered despite a warning" in client.get(MONTH).text
        client.post(f"{MONTH}{step}/")

    address = reverse("allocation:receipt", args=[receipt.pk])
    reverse_from(visit, address, "macee.submission", allocated.clerk, allocated.checker)
    clock("2024-06-03 15:00")
    allocated.publish(MAY, "2024-06-03 15:00", "Prognoză în kWh")
    visit(allocated.clerk).post(f"{MONTH}notes/")
    page = visit(allocated.clerk).get(MONTH).text
    assert "data-largest-changes" in page and "entered despite a warning" not in page

    money = Money(allocated)
    assert closed(money) == expected
    correction = money.item("rival").latest
    assert "Prognoză în kWh" in NOTE_KIND.body_of(money.note("rival").document).reason
    assert "Prognoză în kWh" in INVOICE_KIND.body_of(correction.document).subject
    assert_verifies()


def test_the_notes_of_a_reopened_session_wait_for_its_publication(money):
    Session.objects.filter(month=MAY).update(run=None)
    quantities_changed.send(
        Session, months=[MAY], actor=money.clerk, now=at("2024-05-03"), reason="Redeschisă"
    )
    assert not Note.objects.filter(version=2).exists()
    with pytest.raises(Refusal, match="notes first"):
        money.invoice()
