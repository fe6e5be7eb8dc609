"""The month's page calls a step late only if something that was due is undone."""

from datetime import date

from settlement.macee.operations.invoices import execute_guarantees
from settlement.macee.operations.suspensions import record_suspension
from settlement.macee.views.steps import close_steps
from tests.support.market import MAY, PARTIES, at


def late(money, day):
    steps = close_steps(money.close(day))
    today = date.fromisoformat(day)
    return [name for name, step in steps.items() if not step.done and step.due and step.due < today]


def pay_all(money):
    money.invoice()
    money.statement("2024-06-07", money.all_paid_by(*PARTIES))
    for login in ("hydro", "thermo"):
        money.seller_invoice(login)
    return money.pay_out()


def test_invoices_that_are_issued_late_are_collected_by_their_own_day(money, visit, clock):
    assert late(money, "2024-06-19") == ["invoices", "sellers"]
    money.invoice("2024-06-19")
    steps = close_steps(money.close("2024-06-19"))
    assert steps["collect"].due == money.item("rival").due == date(2024, 6, 25)
    assert steps["execute"].due == date(2024, 6, 26)
    assert late(money, "2024-06-19") == ["sellers"]
    assert late(money, "2024-06-27") == ["collect", "execute", "sellers"]
    clock("2024-06-19")
    assert "days late" not in visit(money.clerk).get("/settlement/months/").text


def test_an_execution_that_was_requested_in_time_waits_for_the_bank(money):
    money.invoice()
    money.statement("2024-06-07", money.all_paid_by("tso", "grid", "supplier"))
    (execution,) = execute_guarantees(
        MAY, money.market.companies["rival"], actor=money.clerk, now=at("2024-06-11")
    )
    assert money.close("2024-06-11").day_of("execute") == execution.completes_on


def test_orders_that_are_at_the_bank_are_not_late(money):
    pay_all(money)
    assert money.close("2024-06-18").next == "pay"
    assert late(money, "2024-06-18") == []


def test_a_correction_makes_no_step_of_a_closed_month_late(money):
    money.statement("2024-06-14", money.debits(pay_all(money)))
    record_suspension(MAY.day(1), 1, MAY.day(1), 96, "Ord. 7", actor=money.clerk, now=at("2024-07-15"))
    assert late(money, "2024-07-15") == []
    assert late(money.with_notes("2024-07-15"), "2024-07-15") == []
    money.invoice("2024-07-15")
    assert late(money, "2024-07-15") == []


def test_paying_is_late_only_for_an_invoice_that_came_by_the_day_to_pay(money):
    money.invoice()
    money.seller_invoice("thermo", "2024-06-15")
    assert "pay" not in late(money, "2024-06-17")
    money.seller_invoice("hydro", "2024-06-14")
    assert "pay" in late(money, "2024-06-17")
