import pytest

from opcom_portal.registry.models import ReverseCharge
from settlement.macee.demo import seller_invoice
from settlement.models import Execution, PaymentBatch
from tests.journeys.actions import attach, fetch, fill, follow, menu, sees, send_file
from tests.support.files import pdf_text
from tests.support.market import FOUNDED

pytestmark = pytest.mark.browser


def open_may(page):
    menu(page, "Month close")
    follow(page, "May 2024")


def import_statement(page, content, *shown):
    open_may(page)
    follow(page, "Import a bank statement")
    send_file(page, content, "extras.sta")
    sees(page, *shown)
    follow(page, "Confirm")
    sees(page, "Reconciled")


def test_a_month_closes_with_a_late_buyer_an_unpaid_tariff_and_an_upheld_dispute(money, sign_in, clock):
    clock("2024-06-03")
    clerk = sign_in("clerk")
    follow(clerk, "Close May 2024", "Issue the invoices")
    sees(clerk, "Invoices issued: 19")

    supplier = sign_in("supplier")
    follow(supplier, "Pay the invoice MCE", "Dispute it")
    supplier.get_by_label("What is disputed").fill("VAT")
    supplier.get_by_label("Why").fill("We are under reverse charge.")
    attach(supplier, b"declaration", "declaratie.pdf")
    follow(supplier, "Send")
    ReverseCharge.objects.create(company=money.market.companies["supplier"], first_day=FOUNDED)
    menu(clerk, "Due from me")
    follow(clerk, "Deal with the dispute", "Uphold and correct")
    clerk.get_by_label("Remarks").fill("The declaration was overlooked.")
    follow(clerk, "Confirm")
    supplier.reload()
    follow(supplier, "MCE-000006")
    assert "Total de plată (lei) -558.600,00" in pdf_text(fetch(supplier, "Download PDF"))

    clock("2024-06-11")
    paid = money.all_paid_by("tso", "grid", "supplier", "hydro")
    import_statement(clerk, money.statement_file("2024-06-07", paid), "Paid in full")
    open_may(clerk)
    sees(clerk, "Buyers that have not paid in full: 1")
    follow(clerk, "Execute its guarantee", "Confirm")
    execution = Execution.objects.get()
    import_statement(
        clerk,
        money.statement_file("2024-06-11", [(execution.amount, "", str(execution))]),
        "Guarantee executed",
    )

    for login in ("hydro", "thermo"):
        seller = sign_in(login)
        follow(seller, "Send your invoice for May 2024")
        send_file(seller, seller_invoice(money.note(login)), "factura.xml")
        follow(seller, "Confirm")

    clock("2024-06-14")
    open_may(clerk)
    follow(clerk, "Prepare the payment orders")
    sees(clerk, "a second person must release them", "12,197.50")
    checker = sign_in("checker")
    follow(checker, "Check and release the payment orders", "Release the orders")
    assert b"2665302.50" in fetch(checker, "Download the payment file")
    import_statement(
        clerk, money.statement_file("2024-06-14", money.debits(PaymentBatch.objects.get())), "Order cleared"
    )

    menu(seller, "Due from me")
    follow(seller, "Choose how to regularise", "Compensation (6.13.2 b)", "Confirm the compensation")
    seller.get_by_label("Its number").fill("SIC 77")
    follow(seller, "Confirm", "CO-2024")
    assert "Valoare de compensat: 12.197,50 lei" in pdf_text(fetch(seller, "Download PDF"))

    open_may(clerk)
    sees(clerk, "The month is closed", "Upheld", "Regularised")
    assert (
        clerk.get_by_role("row", name="zero once all is paid").get_by_role("cell").last.inner_text() == "0.00"
    )


def test_a_suspension_with_the_wrong_last_day_is_withdrawn_and_the_notes_say_why(money, sign_in, clock):
    right_total = money.note("rival").total
    clock("2024-05-31")
    clerk = sign_in("clerk")
    menu(clerk, "Month close")
    follow(clerk, "Record a market suspension")
    fill(clerk, first_day="2024-05-03", last_day="2024-05-30", source="Ordinul 7")
    follow(clerk, "Show what follows")
    sees(clerk, "The suspension lasts 672 hours", "Energy taken off (MWh)")
    clerk.get_by_label("I have checked this").check()
    follow(clerk, "Save", "May 2024")
    sees(clerk, "Largest changes", "entered despite a warning")
    follow(clerk, "Issue the notes")

    menu(clerk, "Month close")
    follow(clerk, "Withdraw the suspension")
    fill(clerk, reason="Ultima zi a fost greșită")
    follow(clerk, "Send for approval")
    checker = sign_in("checker")
    checker.goto(clerk.url)
    follow(checker, "Approve")

    assert money.note("rival").total == right_total
    rival = sign_in("rival")
    rival.goto(money.note("rival").get_absolute_url())
    sees(rival, "Reason for the correction", "Ultima zi a fost greșită")
