"""Mistakes and late changes: nothing is paid twice, lost, or left with no way out."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.operations.contracts import record_tariff_paid
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import Company
from settlement import tasks
from settlement.files.statements import read_statements
from settlement.files.ubl_reading import ReceivedInvoice
from settlement.macee.documents import SUMMARY_KIND
from settlement.macee.operations.invoices import execute_guarantees, issue_invoices
from settlement.macee.operations.notes import issue_notes
from settlement.macee.operations.suspensions import record_suspension, withdraw_suspension
from settlement.macee.queries import guarantees, invoices
from settlement.macee.queries.calendar import deadlines
from settlement.models import Account, BankLine, Invoice, Summary
from settlement.operations import bank, orders
from settlement.operations.executions import withdraw_execution
from settlement.queries import books
from settlement.rules.invoices import Totals
from tests.support.market import MAY, at

JUNE = MAY + 1


def suspend(money, last_day, when):
    made = record_suspension(MAY.day(1), 1, MAY.day(last_day), 96, "Test", actor=money.clerk, now=at(when))
    money.with_notes(when)
    return made


def typed(totals, number, day=MAY.last_day):
    return ReceivedInvoice(number, day, totals)


def invoice_june(money):
    money.market.publish(JUNE)
    issue_notes(JUNE, actor=money.clerk, now=at("2024-06-03"))
    return issue_invoices(JUNE, actor=money.clerk, now=at("2024-07-01"))


def table(*rows):
    return "\n".join(["Data;Suma;Tip;Detalii", *rows]).encode()


def test_a_seller_is_paid_no_more_than_its_corrected_note(money):
    invoice = money.seller_invoice("thermo")
    suspend(money, 10, "2024-06-12")
    assert money.pay_out().orders.get().amount == money.note("thermo").total < invoice.total


def test_an_overpaid_seller_is_asked_to_repay_and_may_reverse_its_invoice(money):
    first = money.seller_invoice("thermo")
    money.pay_out()
    suspend(money, 10, "2024-06-17")
    money.seller_invoice("thermo", "2024-06-18", typed(-first.totals, "S 1"))
    note = money.note("thermo")
    money.seller_invoice("thermo", "2024-06-18", typed(Totals(note.quantity, note.value, note.vat), "S 2"))
    seller = Company.objects.filter(pk=first.party_id)
    assert [task.title for task in tasks.company_tasks(seller, date(2024, 6, 18))] == [
        f"Pay back what is owed on {first}, S 1, S 2"
    ]
    assert money.owed("thermo") == first.total - note.total


def test_vat_may_differ_by_one_ban_and_no_more(money):
    note = money.note("thermo")
    with pytest.raises(Refusal, match="VAT"):
        money.seller_invoice("thermo", received=typed(Totals(note.quantity, note.value, note.vat + 1), "A"))
    money.seller_invoice(
        "thermo", received=typed(Totals(note.quantity, note.value, note.vat + Decimal("0.01")), "A")
    )
    assert [awaited.note.licence for awaited in invoices.awaited_from_sellers()] == [
        money.market.licence("hydro")
    ]


def test_a_tables_direction_is_read_or_refused():
    (statement,) = read_statements(table("07.06.2024;5,50;Plata;x", "07.06.2024;7,50;Încasare;y"))
    assert [str(movement.amount) for movement in statement.movements] == ["-5.50", "7.50"]
    with pytest.raises(Refusal, match=r"B2: “Transfer” does not say"):
        read_statements(table("07.06.2024;5,50;Transfer;x"))


def test_one_payment_in_two_wordings_counts_once_and_two_payments_twice(money):
    money.statement("2024-06-07", [(100, "grid", "Plata MCT 8")])
    assert not money.import_file(table("07.06.2024;100,00;C;Incasare OP, MCT 8"), "2024-06-07").lines
    money.statement("2024-06-07", [(100, "grid", "Plata MCT 8")])
    for text in ("MCT 8", "MCT 10", "MCT 10"):
        money.import_file(table(f"10.06.2024;100,00;C;{text}"), "2024-06-10")
    assert BankLine.objects.count() == 4


def test_a_guarantee_is_needed_while_an_invoice_is_unpaid(money):
    money.invoice()
    rival = money.market.companies["rival"]
    day = date(2024, 6, 11)
    assert guarantees.uncovered_debt(rival, day) == 0
    rival.guarantees.update(amount=1000)
    assert guarantees.uncovered_debt(rival, day) == money.owed("rival") - 1000


def test_a_correction_does_not_put_off_what_was_already_overdue(money):
    made = suspend(money, 1, "2024-06-02")
    money.invoice()
    before = money.owed("rival")
    rival = money.market.companies["rival"]
    withdraw_suspension(made, actor=money.clerk, now=at("2024-06-11"))
    money.with_notes("2024-06-11").invoice("2024-06-11")
    assert sum(guarantees.executable(date(2024, 6, 11))[rival].values()) == before < money.owed("rival")
    assert sum(guarantees.executable(date(2024, 6, 17))[rival].values()) == money.owed("rival")


def test_a_statement_of_account_lists_the_open_invoices(money, visit):
    money.invoice()
    page = visit(money.market.users["rival"]).get(reverse("settlement:ageing"), follow=True).text
    assert (
        money.item("rival").original.reference in page.partition("Open invoices")[2].partition("Movements")[0]
    )


def test_a_late_invoice_leaves_time_to_pay(money):
    assert {invoice.due for invoice in money.invoice("2024-06-12")} == {date(2024, 6, 17)}
    assert not guarantees.executable(date(2024, 6, 17))


def test_tariffs_fall_due_in_time_to_be_executed_by_the_tenth(market):
    assert [deadlines(Month(2024, number)).tariffs.day for number in (5, 10)] == [8, 7]


def test_a_reversed_administration_tariff_is_charged_with_the_next_month(money):
    money.invoice()
    suspend(money, 31, "2024-06-04")
    money.invoice("2024-06-04")
    assert sum(invoice.kind == Invoice.Kind.ADMINISTRATION for invoice in invoice_june(money)) == 7


def test_a_tariff_paid_outside_the_portal_is_reversed(money):
    money.invoice()
    market = money.market
    record_tariff_paid(
        market.year, market.licence("rival"), MAY.end, "OP 1", actor=money.clerk, now=at("2024-06-04")
    )
    assert [invoice.total for invoice in money.invoice("2024-06-04")] == [-11_900]


def test_a_tariff_that_one_order_withheld_is_not_in_the_next_summary(money):
    money.invoice()
    money.seller_invoice("thermo")
    assert money.pay_out().orders.get().withheld
    invoice_june(money)
    summary = Summary.objects.get(month=JUNE, licence=money.market.licence("thermo"))
    assert str(SUMMARY_KIND.body_of(summary.document).result.regularisation) == "0.00"


def test_an_order_cancelled_by_mistake_is_not_paid_twice(money):
    money.seller_invoice("thermo")
    batch = money.pay_out()
    orders.cancel(batch.orders.get(), "Mistake", actor=money.clerk, now=at("2024-06-14"))
    money.statement("2024-06-14", money.debits(batch))
    assert money.owed("thermo") == books.balances(None)[Account.TRANSIT] == 0


def test_a_debit_of_another_amount_is_booked_to_its_party(money):
    invoice = money.seller_invoice("thermo")
    (line,) = money.statement("2024-06-14", [(-1000, "thermo", "Plata")])
    bank.assign(line, invoice.party, actor=money.clerk, now=at("2024-06-14"))
    assert money.pay_out().orders.get().amount == invoice.total - 1000


def test_a_wrong_match_is_undone_after_its_credit_was_spent(money):
    (line,) = money.statement("2024-06-01", [(20_000, "rival", "Avans")])
    money.invoice()
    bank.unmatch(line, actor=money.clerk, now=at("2024-06-04"))
    assert not books.credits(None)
    assert all(item.settled == 0 for item in money.items("rival"))


def test_a_withdrawn_execution_restores_the_guarantee_and_can_be_asked_again(money):
    money.invoice()
    rival = money.market.companies["rival"]
    when = {"actor": money.clerk, "now": at("2024-06-11")}
    (first,) = execute_guarantees(MAY, rival, **when)
    withdraw_execution(first, "Refused", **when)
    assert rival.guarantees.get().available_on(date(2024, 6, 11)) == 10**8
    with pytest.raises(Refusal, match="already paid or withdrawn"):
        withdraw_execution(first, "Refused", **when)
    assert execute_guarantees(MAY, rival, **when)[0].amount == first.amount


def test_a_late_buyer_does_not_hide_the_day_to_pay_producers(money):
    money.invoice()
    money.seller_invoice("thermo")
    due = {task.title: task.due for task in tasks.staff_tasks(money.clerk, date(2024, 6, 13))}
    assert due["Pay the producers for May 2024"] == date(2024, 6, 14)
