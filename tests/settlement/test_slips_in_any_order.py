"""Slips that are reversed only after something else was built on them."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from opcom_portal.administration.guarantees import record_event
from opcom_portal.records.operations.uploads import Arrival, issue_receipt
from opcom_portal.records.safeguards.queries import accepted_warnings
from settlement.files.ubl_reading import read_invoice
from settlement.macee.demo import seller_invoice
from settlement.macee.operations.invoices import execute_guarantees
from settlement.macee.operations.suspensions import record_suspension
from settlement.macee.queries.regularisations import rest_due
from settlement.models import CreditNote, Invoice, ManualEntry, Regularisation
from settlement.operations import disputes, ledger, received_invoices
from settlement.operations.invoices import Charge, booking, issue
from settlement.queries import books
from settlement.queries.claims import Claim
from settlement.rules.invoices import PIECE, Line
from tests.settlement.mending import propose_typed, standing
from tests.settlement.test_compensation_reversal import compensate
from tests.support.market import MAY, at
from tests.support.safeguards import approve, assert_verifies, reverse_from

TODAY = date(2024, 6, 14)


@pytest.fixture
def invoiced(money, clock):
    money.invoice()
    clock("2024-06-14")
    return money


def mend(money, visit, row, code):
    reverse_from(visit, row.get_absolute_url(), code, money.clerk, money.market.checker)


def wrong_credit_note(money, visit, energy):
    address = reverse("settlement:new_credit_note", args=[energy.original.pk])
    vat = visit(money.clerk).get(address).context["form"].fields["vat"].choices[0][0]
    propose_typed(visit, money.clerk, money.market.checker, address, net="1000000", vat=vat)
    return CreditNote.objects.get(), "invoice.credit_note_reversal"


def wrong_entry(money, visit, energy, **typed):
    fields = {"debit": "income", "credit": "parties", "amount": "1000000", "party": energy.original.party_id}
    propose_typed(
        visit, money.clerk, money.market.checker, "/settlement/accounts/ledger/new/", **fields | typed
    )
    return ManualEntry.objects.get(), "ledger.manual_entry_reversal"


def wrong_statement(money, _visit, energy):
    (line,) = money.statement("2024-06-06", [(5000, "supplier", energy.original.reference)])
    return line.statement, "bank.statement"


@pytest.mark.parametrize("slip", [wrong_credit_note, wrong_entry, wrong_statement])
def test_a_payment_that_came_after_a_slip_pays_the_invoice_that_it_names(invoiced, visit, slip):
    energy = invoiced.item("supplier")
    payment = invoiced.statement_file("2024-06-07", [(energy.open, "supplier", energy.original.reference)])
    with transaction.atomic():
        invoiced.import_file(payment, "2024-06-14")
        expected = standing()
        transaction.set_rollback(True)
    row, code = slip(invoiced, visit, energy)
    invoiced.import_file(payment, "2024-06-14")
    mend(invoiced, visit, row, code)
    assert standing() == expected
    assert_verifies()


def test_an_excess_that_was_refunded_does_not_pay_a_later_invoice(invoiced, visit):
    energy = invoiced.item("supplier")
    row, code = wrong_entry(invoiced, visit, energy, amount="5", debit="parties", credit="income")
    invoiced.statement("2024-06-07", [(invoiced.owed("supplier") + 700, "supplier", "Plata")])
    invoiced.pay_out(with_refunds=True)
    line = Line("Serviciu", Decimal(1), PIECE, Decimal(1000), Decimal(0), False)
    charge = Charge(energy.original.party, "X", "other", MAY + 1, "", [line], TODAY, TODAY)
    (later,) = issue(None, [charge], actor=invoiced.clerk, now=at("2024-06-14"))
    mend(invoiced, visit, row, code)
    assert books.item_of(later).open == invoiced.owed("supplier") == 1000 - 5
    assert books.credits(None) == {}


def test_an_entry_that_overpaid_a_sellers_invoice_gives_its_next_one_back(invoiced, visit):
    may = invoiced.seller_invoice("hydro")
    june = Invoice.objects.get(pk=may.pk)
    june.pk = None
    june._state.adding = True
    june.month, june.reference = MAY + 1, "FE 202406"
    june.receipt = issue_receipt("invoice", actor=invoiced.clerk, now=at("2024-06-14"), company=may.party)
    june.save()
    ledger.post(None, [booking(june)], actor=invoiced.clerk, now=at("2024-06-14"))
    before = standing()
    fields = {"debit": "parties", "credit": "energy", "amount": str(may.total * 3), "invoice": may.reference}
    row, code = wrong_entry(invoiced, visit, books.item_of(may), **fields)
    assert books.item_of(june).open == 0
    mend(invoiced, visit, row, code)
    assert standing() == before


@pytest.mark.parametrize(("extra", "is_doubted"), [(0, False), (1, True)])
def test_an_entry_above_all_of_the_companys_invoices_is_pointed_out(invoiced, visit, extra, is_doubted):
    energy = invoiced.item("supplier").original
    fields = {
        "debit": "income",
        "credit": "parties",
        "amount": energy.total + extra,
        "party": energy.party_id,
    }
    page = visit(invoiced.clerk).post("/settlement/accounts/ledger/new/", fields | {"reason": "Agreed"})
    assert "data-effects" in page.text
    assert ("larger than any invoice" in page.text) == is_doubted


def test_a_wrong_entry_is_reversed_before_the_compensation_that_settled_it(invoiced, visit):
    invoiced.seller_invoice("thermo")
    tariffs = {item.original: item.open for item in invoiced.items("thermo", receipt=None)}
    tariff = invoiced.item("thermo", "administration")
    fields = {"debit": "parties", "credit": "income", "invoice": tariff.original.reference}
    row, code = wrong_entry(invoiced, visit, tariff, **fields)
    invoiced.pay_out()
    regularisation = Regularisation.objects.get()
    compensate(visit(invoiced.clerk), regularisation.get_absolute_url())
    mend(invoiced, visit, row, code)
    mend(invoiced, visit, regularisation, "billing.compensation")
    assert {item.original: item.open for item in invoiced.items("thermo", receipt=None)} == tariffs
    assert_verifies()


@pytest.mark.parametrize("code", ["bank.match", "bank.statement"])
def test_a_reversed_payment_sets_no_day_for_paying_the_rest(invoiced, visit, code):
    seller = invoiced.market.companies["thermo"]
    (line,) = invoiced.statement("2024-06-13", invoiced.all_paid_by("thermo"))
    assert rest_due(seller, date(2024, 6, 12)) == TODAY
    mend(invoiced, visit, line if code == "bank.match" else line.statement, code)
    assert rest_due(seller, date(2024, 6, 12)) is None


@pytest.mark.parametrize("is_amended_first", [True, False])
def test_a_wrong_amendment_is_reversed_after_an_execution_was_withdrawn(invoiced, visit, is_amended_first):
    rival = invoiced.market.companies["rival"]
    guarantee = rival.guarantees.get()
    acts = {"actor": invoiced.clerk, "now": at("2024-06-11")}

    def amend():
        amount = guarantee.amount * 2
        return record_event(
            guarantee, "amendment", date(2024, 6, 11), "A", amount, guarantee.last_day, **acts
        )

    def undo(event):
        address = f"/approvals/reverse/guarantee.event/{event.pk}/"
        reverse_at(invoiced, visit, address)

    wrong = amend() if is_amended_first else None
    (execution,) = execute_guarantees(MAY, rival, **acts)
    wrong = wrong or amend()
    mend(invoiced, visit, execution.document, "execution.request")
    if not is_amended_first:
        assert guarantee.available_on(TODAY) == wrong.amount + execution.amount
        page = visit(invoiced.clerk).get(f"/approvals/reverse/guarantee.event/{wrong.pk}/")
        assert "execution.withdrawal_rests_on_it" in page.text
        undo(guarantee.standing_events()[-1])
    undo(wrong)
    assert guarantee.available_on(TODAY) == guarantee.amount
    assert_verifies()


def reverse_at(money, visit, address):
    client = visit(money.clerk)
    client.post(address, {"reason": "A slip", "shown": client.get(address).context["shown"]})
    approve(visit, money.market.checker)


def codes_accepted_in(row):
    return [warning.code for warning in accepted_warnings([row])]


def test_taking_back_a_whole_invoice_whose_note_was_only_reduced_is_questioned(invoiced):
    first = invoiced.seller_invoice("thermo")
    record_suspension(MAY.day(1), 1, MAY.day(1), 96, "Ord. 7", actor=invoiced.clerk, now=at("2024-06-11"))
    invoiced.with_notes("2024-06-11")
    sent = read_invoice(first.receipt.upload.file.read())
    taken_back = invoiced.seller_invoice(
        "thermo", received=replace(sent, reference="FE 2", totals=-first.totals)
    )
    assert (codes_accepted_in(first), codes_accepted_in(taken_back)) == ([], ["invoice.takes_all_back"])


@pytest.mark.parametrize(("today", "codes"), [("2024-06-11", []), ("2024-06-12", ["receipt.long_ago"])])
def test_an_old_time_of_receipt_is_questioned(invoiced, today, codes):
    acts = {"actor": invoiced.clerk, "now": at(today), "arrival": Arrival("email", at("2024-06-04"))}
    content = seller_invoice(invoiced.note("thermo"))
    claim = Claim.of_seller(invoiced.market.licence("thermo"), MAY)
    upload = invoiced.stage(received_invoices.KIND, content)
    invoice = received_invoices.book_received_invoice(claim, read_invoice(content), upload, **acts)
    dispute = disputes.raise_dispute(invoiced.item("supplier").original.document, "Valoarea", "High", **acts)
    assert codes_accepted_in(invoice) == codes_accepted_in(dispute) == codes
