from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from opcom_portal.demo.companies import details
from opcom_portal.records.models import Mail
from opcom_portal.registry.queries import operator
from settlement.macee.demo import mt940
from settlement.macee.operations.invoices import execute_guarantees
from settlement.models import BankLine, BankStatement, PaymentBatch
from settlement.operations import orders
from tests.settlement.mending import standing
from tests.support.files import upload
from tests.support.market import MAY, at
from tests.support.safeguards import assert_verifies, reverse_from, ticked, warning_codes

STRANGER = details(90, "")["iban"]


@pytest.fixture
def invoiced(money, clock):
    money.invoice()
    clock("2024-06-18")
    return money


def statement(money, movements, day="2024-06-07", opening=1000):
    """Every file has the same number, and the same references."""
    ibans = {login: company.iban for login, company in money.market.companies.items()}
    listed = [(Decimal(amount), ibans.get(payer, payer), text) for amount, payer, text in movements]
    return mt940(1, at(day).date(), Decimal(opening), listed)


def previewed(client, content):
    address = client.post(reverse("settlement:statement_upload"), {"file": upload(content)}).url
    return address, client.get(address)


def imported(client, content):
    address, page = previewed(client, content)
    assert client.post(address, ticked(page) if warning_codes(page) else {}).status_code == 302
    return BankStatement.objects.latest("pk")


def reverse_statement(money, visit, wrong):
    assert wrong.get_absolute_url() in visit(money.clerk).get(reverse("settlement:bank")).text
    reverse_from(visit, wrong.get_absolute_url(), "bank.statement", money.clerk, money.market.checker)


@pytest.mark.parametrize("right_one_first", [False, True])
def test_a_wrong_statement_leaves_no_trace_in_the_figures(invoiced, visit, right_one_first):
    owed = invoiced.owed("supplier")
    shared = (invoiced.owed("rival"), "rival", "Plata")
    right = statement(invoiced, [(owed - 500, "supplier", "Plata"), shared, (-35, "", "Comision")])
    with transaction.atomic():
        invoiced.import_file(right, "2024-06-18")
        expected = standing()
        transaction.set_rollback(True)
    client = visit(invoiced.clerk)
    wrong = imported(
        client, statement(invoiced, [(owed * 30, "supplier", "Plata"), shared, (9, STRANGER, "")])
    )
    if right_one_first:
        assert "bank.days_already_imported" in warning_codes(previewed(client, right)[1])
        imported(client, right)
    batch = orders.prepare(None, with_refunds=True, actor=invoiced.clerk, now=at("2024-06-18"))
    client = visit(invoiced.market.checker)
    assert batch.get_absolute_url() in client.get("/approvals/").text
    assert "bank.more_than_owed" in warning_codes(client.get(batch.get_absolute_url()))
    reverse_statement(invoiced, visit, wrong)
    assert not PaymentBatch.objects.exists()
    if not right_one_first:
        assert warning_codes(previewed(visit(invoiced.clerk), right)[1]) == []
        imported(visit(invoiced.clerk), right)
    assert standing() == expected
    assert "It was entered by mistake" in visit(invoiced.clerk).get(wrong.get_absolute_url()).text
    assert Mail.objects.filter(body__contains="It was entered by mistake").exists()
    assert_verifies()


def test_orders_and_executions_that_it_paid_are_awaited_again(invoiced, visit):
    invoiced.seller_invoice("hydro")
    rival = invoiced.market.companies["rival"]
    (execution,) = execute_guarantees(MAY, rival, actor=invoiced.clerk, now=at("2024-06-11"))
    batch = invoiced.pay_out()
    before = standing()
    movements = [*invoiced.debits(batch), (execution.amount, "", f"Executare {execution}")]
    wrong = imported(visit(invoiced.clerk), statement(invoiced, movements, "2024-06-17"))
    assert batch.orders.get().state == "paid"
    reverse_statement(invoiced, visit, wrong)
    execution.refresh_from_db()
    assert (standing(), execution.line) == (before, None)
    assert_verifies()


def test_a_refund_that_was_released_is_to_be_recovered_or_cancelled(invoiced, visit):
    before = standing()["parties"]
    wrong = imported(
        visit(invoiced.clerk), statement(invoiced, [(invoiced.owed("rival") + 700, "rival", "")])
    )
    assert " checked" not in visit(invoiced.clerk).get(reverse("settlement:orders")).text
    order = invoiced.pay_out("2024-06-18", with_refunds=True).orders.get()
    reverse_statement(invoiced, visit, wrong)
    assert "owes outside its invoices" in visit(invoiced.clerk).get("/").text
    reverse_from(visit, order.get_absolute_url(), "order.release", invoiced.clerk, invoiced.market.checker)
    assert standing()["parties"] == before
    assert_verifies()


@pytest.mark.parametrize(
    ("share", "codes"),
    [("1.09", []), ("1.11", ["bank.more_than_owed"]), ("0.011", []), ("0.009", ["bank.far_less_than_owed"])],
)
def test_an_amount_far_from_what_is_owed_is_questioned(invoiced, visit, share, codes):
    amount = round(invoiced.owed("rival") * Decimal(share), 2)
    client = visit(invoiced.clerk)
    address, page = previewed(client, statement(invoiced, [(amount, "rival", "Plata")]))
    assert warning_codes(page) == codes
    client.post(address)
    assert BankLine.objects.exists() == (not codes)


def test_a_file_that_does_not_look_like_the_next_statement_is_questioned(invoiced, visit):
    client = visit(invoiced.clerk)

    def codes(content):
        return warning_codes(previewed(client, content)[1])

    imported(client, statement(invoiced, [(-35, "", "Comision")]))
    fee = [(-5, "", "Comision")]
    assert codes(statement(invoiced, fee, "2024-06-10", 965)) == []
    assert codes(statement(invoiced, fee, "2024-06-10", 966)) == ["bank.opening_does_not_follow"]
    swapped = [(-invoiced.owed("rival"), "rival", "Plata")]
    assert codes(statement(invoiced, swapped, "2024-06-10", 965)) == ["bank.sides_swapped"]
    assert codes(statement(invoiced, [(10**10, STRANGER, "")], "2024-06-10", 965)) == [
        "bank.large_unknown_movement"
    ]
    table = "Data;Suma;IBAN;Detalii\n10.06.2024;-70,00;{};Plata\n"
    assert codes(table.format(operator().iban).encode()) == ["bank.other_account"]
    assert codes(table.format(STRANGER).encode()) == []


def test_a_match_to_another_company_than_the_payer_is_questioned(invoiced, visit):
    (line,) = invoiced.statement("2024-06-07", [(-500, "rival", "Plata")])
    client = visit(invoiced.clerk)
    target = {"target": f"Company-{invoiced.market.companies['supplier'].pk}"}
    page = client.post(line.get_absolute_url(), target)
    assert set(warning_codes(page)) == {"bank.other_party", "bank.paid_out_too_much"}
    before = standing()
    client.post(line.get_absolute_url(), target | ticked(page))
    assert standing() != before
    reverse_from(visit, line.get_absolute_url(), "bank.match", invoiced.clerk, invoiced.market.checker)
    assert standing() == before


def test_the_warning_of_low_funds_comes_back_with_the_right_statement(invoiced, visit):
    invoiced.seller_invoice("hydro")
    wrong = imported(visit(invoiced.clerk), statement(invoiced, [(10**8, "rival", "Plata")]))
    imported(visit(invoiced.clerk), statement(invoiced, [(100_000, "rival", "Plata")]))
    batch = orders.prepare(None, actor=invoiced.clerk, now=at("2024-06-18"))
    assert "holds only" not in visit(invoiced.clerk).get(batch.get_absolute_url()).text
    reverse_statement(invoiced, visit, wrong)
    page = visit(invoiced.clerk).get(batch.get_absolute_url())
    assert (page.context["is_short"], page.context["funds"]) == (True, 101_000)
