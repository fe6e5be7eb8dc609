from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry.models import GuaranteeEvent
from settlement.changes.payments import refuse_event_of_the_books
from settlement.files.ubl_reading import read_invoice
from settlement.imbalances.operations import issue_invoices
from settlement.macee.demo import seller_invoice
from settlement.macee.operations.invoices import execute_guarantees
from settlement.models import CreditNote, Dispute, Invoice, ManualEntry, Regularisation
from settlement.operations import disputes
from settlement.operations.received_invoices import invoice_warnings
from settlement.queries import books
from settlement.queries.claims import Claim
from tests.settlement.mending import link_on, propose_typed, standing
from tests.support.files import pdf_text, upload
from tests.support.market import MAY, at
from tests.support.safeguards import assert_verifies, reverse_from, warning_codes
from tests.support.ubl import broken_rules


@pytest.fixture
def invoiced(money, clock):
    money.invoice()
    clock("2024-06-14")
    return money


def mend(money, visit, row, code):
    return reverse_from(visit, row.get_absolute_url(), code, money.clerk, money.market.checker)


def preview_invoice(money, visit, content):
    client = visit(money.market.users["thermo"])
    address = reverse("settlement:send_invoice", args=[money.market.licence("thermo").pk, MAY])
    return client, client.post(address, {"file": upload(content, "factura.xml")}).url


def raised_dispute(money):
    document = money.item("supplier").original.document
    return disputes.raise_dispute(
        document, "Valoarea", "Too high", actor=money.market.users["supplier"], now=at("2024-06-04")
    )


def uphold(money, visit, dispute):
    visit(money.clerk).post(
        reverse("settlement:advance_dispute", args=[dispute.pk, "upheld"]), {"text": "Yes"}
    )
    dispute.refresh_from_db()
    return dispute.state == Dispute.State.UPHELD


@pytest.mark.parametrize(("number", "is_paid"), [("FE 999", False), ("FE 999", True), ("FE 202405", False)])
def test_a_received_invoice_is_reversed_and_the_right_one_sent(invoiced, visit, number, is_paid):
    content = seller_invoice(invoiced.note("thermo"))
    with transaction.atomic():
        invoiced.seller_invoice("thermo")
        if is_paid:
            invoiced.pay_out()
        expected = standing()
        transaction.set_rollback(True)
    wrong = invoiced.seller_invoice("thermo", received=replace(read_invoice(content), reference=number))
    if is_paid:
        invoiced.pay_out()
    producer = invoiced.market.users["thermo"]
    reverse_from(visit, wrong.get_absolute_url(), "invoice.received", producer, invoiced.clerk)
    assert "Pay back" not in visit(producer).get("/").text
    assert visit(invoiced.clerk).get(reverse("settlement:month", args=[MAY])).status_code == 200
    client, preview = preview_invoice(invoiced, visit, content)
    assert warning_codes(client.get(preview)) == []
    client.post(preview)
    right = Invoice.objects.latest("pk")
    assert (right.reference, right.corrects, standing()) == ("FE 202405", None, expected)
    assert right.get_absolute_url() in client.get(wrong.get_absolute_url()).text
    if is_paid:
        assert Regularisation.objects.get().invoice == right
        with pytest.raises(Refusal, match="nothing to pay"):
            invoiced.pay_out()
    assert_verifies()


def test_the_number_of_the_note_is_not_taken_for_the_invoices(invoiced, visit):
    note = invoiced.note("thermo")
    content = seller_invoice(note).replace(b"FE 202405", note.document.number.encode())
    client, preview = preview_invoice(invoiced, visit, content)
    assert warning_codes(client.get(preview)) == ["invoice.not_a_number"]
    client.post(preview)
    assert not Invoice.objects.exclude(receipt=None).exists()


@pytest.mark.parametrize(
    ("number", "codes"), [("fe-202406", []), ("XY 7", ["invoice.unusual_number"])], ids=["usual", "unusual"]
)
def test_an_invoice_is_compared_with_the_companys_previous_one(invoiced, number, codes):
    may = invoiced.seller_invoice("thermo")
    june = Claim.of_seller(may.licence, MAY + 1)
    received = replace(read_invoice(may.receipt.upload.file.read()), reference=number)
    other_file = invoiced.stage("invoice", b"%PDF-1.7")
    assert [warning.code for warning in invoice_warnings(june, received, other_file, None)] == codes
    assert invoice_warnings(june, received, may.receipt.upload, None)[-1].code == "invoice.file_already_sent"


def test_a_wrongly_issued_invoice_is_cancelled_and_can_be_issued_again(invoiced, visit):
    before = standing()
    mend(invoiced, visit, invoiced.item("supplier").original, "invoice.issued")
    item = invoiced.item("supplier")
    assert (item.open, item.totals.total) == (0, 0)
    assert "It was entered by mistake" in pdf_text(file_of(item.latest.document, "pdf").read())
    assert len(invoiced.invoice("2024-06-14")) == 1
    assert standing() == before
    assert_verifies()


@pytest.mark.parametrize("is_paid", [False, True])
def test_a_dispute_is_upheld_with_a_credit_note_which_can_be_reversed(invoiced, visit, is_paid):
    dispute = raised_dispute(invoiced)
    energy = invoiced.item("supplier")
    if is_paid:
        invoiced.statement("2024-06-07", [(energy.open, "supplier", energy.original.reference)])
    before = standing()
    owed = invoiced.owed("supplier")
    assert not uphold(invoiced, visit, dispute)
    client = visit(invoiced.clerk)
    address = link_on(
        client.get(dispute.get_absolute_url()), f"/settlement/invoices/{energy.original.pk}/credit/"
    )
    vat = client.get(address).context["form"].fields["vat"].choices[0][0]
    assert (
        "credit_note.exceeds_invoice"
        in client.post(address, {"net": 10**9, "vat": vat, "reason": "Typo"}).text
    )
    propose_typed(visit, invoiced.clerk, invoiced.market.checker, address, net="1000", vat=vat)
    credit_note = CreditNote.objects.get()
    document = credit_note.invoice.document
    assert (document.number, invoiced.owed("supplier")) == ("NC-000001", owed - 1190)
    assert "Agreed with the company" in pdf_text(file_of(document, "pdf").read())
    assert not broken_rules(file_of(document, "xml").read())
    assert invoiced.invoice("2024-06-14") == []
    assert uphold(invoiced, visit, dispute) and dispute.correction == document
    assert visit(invoiced.clerk).get(reverse("settlement:month", args=[MAY])).status_code == 200
    mend(invoiced, visit, credit_note, "invoice.credit_note_reversal")
    assert standing() == before
    mend(invoiced, visit, dispute, "dispute.decision")
    assert not uphold(invoiced, visit, dispute)
    assert_verifies()


def test_a_dispute_is_upheld_with_a_manual_entry_which_can_be_reversed(invoiced, visit):
    dispute = raised_dispute(invoiced)
    before = standing()
    owed = invoiced.owed("supplier")
    client = visit(invoiced.clerk)
    address = link_on(client.get(dispute.get_absolute_url()), "/settlement/accounts/ledger/new/")
    fields = {"debit": "income", "credit": "parties", "amount": "250"}
    assert "entry.party_does_not_fit" in client.post(address, fields | {"reason": "No party"}).text
    propose_typed(visit, invoiced.clerk, invoiced.market.checker, address, party=dispute.company_id, **fields)
    assert invoiced.owed("supplier") == owed - 250
    assert uphold(invoiced, visit, dispute)
    entry = ManualEntry.objects.get()
    assert entry.get_absolute_url() in visit(invoiced.clerk).get(reverse("settlement:journal")).text
    assert "Agreed with" in visit(invoiced.market.users["supplier"]).get(entry.get_absolute_url()).text
    assert visit(invoiced.market.users["rival"]).get(entry.get_absolute_url()).status_code == 404
    mend(invoiced, visit, entry, "ledger.manual_entry_reversal")
    assert standing() == before
    assert_verifies()


def test_an_execution_is_withdrawn_with_a_second_person(invoiced, visit):
    rival = invoiced.market.companies["rival"]
    (execution,) = execute_guarantees(MAY, rival, actor=invoiced.clerk, now=at("2024-06-11"))
    with pytest.raises(Refusal, match="Withdraw the request"):
        refuse_event_of_the_books(GuaranteeEvent.objects.get(kind="execution"))
    mend(invoiced, visit, execution.document, "execution.request")
    guarantee = rival.guarantees.get(pk=execution.guarantee_id)
    assert guarantee.available_on(at("2024-06-14").date()) == guarantee.amount
    assert_verifies()


def test_the_released_address_for_cancelling_an_order_only_proposes(invoiced, visit):
    invoiced.seller_invoice("hydro")
    order = invoiced.pay_out().orders.get()
    visit(invoiced.clerk).post(
        reverse("settlement:cancel_order", args=[order.pk]), {"reason": "Account closed"}
    )
    order.refresh_from_db()
    assert order.state == "released" and Proposal.objects.get().is_waiting


def test_a_member_sees_what_it_owes_its_brp_whose_staff_mend_their_own_books(brp, visit, clock):
    brp.settle()
    issue_invoices(brp.company, MAY, **brp.acts)
    clock("2024-06-14")
    before = standing(brp.company)
    invoice = next(item.original for item in books.items(brp.company) if item.original.kind == "imbalance")
    member = next(
        brp.market.users[login] for login in brp.logins if brp.market.companies[login] == invoice.party
    )
    page = visit(member).get(reverse("settlement:ageing"), follow=True).text
    assert invoice.reference in page and "Nothing is open" not in page
    address = reverse("settlement:new_credit_note", args=[invoice.pk])
    assert visit(brp.market.clerk).get(address).status_code == 404
    vat = visit(brp.staff).get(address).context["form"].fields["vat"].choices[-1][0]
    propose_typed(visit, brp.staff, brp.second, address, net="10", vat=vat)
    assert books.item_of(invoice).open == invoice.total - Decimal("11.90")
    assert issue_invoices(brp.company, MAY, **brp.acts) == []
    reverse_from(
        visit,
        CreditNote.objects.get().get_absolute_url(),
        "invoice.credit_note_reversal",
        brp.staff,
        brp.second,
    )
    content = f"Data;Suma;IBAN;Detalii\n13.06.2024;900000,00;{invoice.party.iban};Plata\n".encode()
    client = visit(brp.staff)
    preview = client.post(reverse("settlement:statement_upload"), {"file": upload(content)}).url
    client.post(preview, {"accept_warnings": "bank.more_than_owed"})
    address = link_on(client.get(reverse("settlement:bank")), "/settlement/bank/statements/")
    reverse_from(visit, address, "bank.statement", brp.staff, brp.second)
    assert standing(brp.company) == before
    assert_verifies()
