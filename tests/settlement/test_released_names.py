"""Released names that are served by an adapter still take and give what they did."""

import pkgutil
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry.models import Company
from settlement.files.ubl_reading import read_invoice
from settlement.imbalances.queries import InvoicePair
from settlement.models import Regularisation
from settlement.queries.claims import Claim
from tests.support.market import MAY

pytestmark = pytest.mark.filterwarnings("ignore::opcom_portal.compatibility.importer.MovedNameWarning")


def released(name):
    return pkgutil.resolve_name(f"settlement.{name}")


def test_notes_are_taken_and_given_as_json(money):
    note = money.note("supplier")
    content = note.document.content
    body = content["body"]
    assert released("queries.notes:notes_to_issue")(MAY, note.licence) == [
        (note.licence, body["input"], note)
    ]
    assert released("rules.notes:note")(given=Node(body["input"])) == body["result"]
    assert released("files.notes:note_lines")(body)[-1][:3] == ["Total", Decimal(-6600), None]
    assert len(released("files.notes:summary_lines")(body)[0]) == 13
    party = {"name": content["party"]["name"], "eic": content["party"]["eic"]}
    csv = released("files.notes:write_note_csv")(note.document.number, party, body)
    assert csv == file_of(note.document, "csv").read()


def test_invoices_and_payment_files_are_written_from_json(money):
    invoice = money.invoice()[0]
    content = invoice.document.content
    written = released("files.ubl_writing:write_invoice")(
        content["issuer"], content["party"], content["body"]
    )
    assert written == file_of(invoice.document, "xml").read()
    assert read_invoice(written).totals == invoice.totals
    money.seller_invoice("thermo")
    content = money.pay_out().document.content
    assert b"2665302.50" in released("files.payment_file:write_payments")(
        "FP", content["issuer"], content["body"]
    )
    status = released("queries.paying:standing")(Regularisation.objects.get(), date(2024, 6, 14))
    assert released("operations.regularising:request_body")(standing=status)["amount"] == "12197.50"


def test_the_ageing_is_a_list_of_dictionaries(money):
    money.invoice()
    rival = Company.objects.filter(pk=money.market.companies["rival"].pk)
    owed = money.owed("rival")
    assert released("queries.books:ageing")(None, rival, date(2024, 6, 3)) == [
        {"company": rival.get(), "ages": [owed, 0, 0, 0, 0], "owed": 0, "balance": owed}
    ]


def test_a_close_a_claim_and_a_pair_keep_their_members(money):
    close = released("queries.close:close_of")(MAY, date(2024, 6, 3))
    assert close.steps[close.next].title == "Invoices"
    assert close.url == reverse("settlement:month", args=[MAY])
    note = money.note("thermo")
    claim = Claim.of_seller(note.licence, MAY)
    totals, invoiced = claim.rest()
    assert (totals.total, invoiced, claim.pair()) == (note.total, None, None)
    assert claim.due(issued_on=MAY.last_day) == date(2024, 6, 14)
    assert released("queries.imbalances:Pair") is InvoicePair
    assert isinstance(InvoicePair.send_url, property)


def test_the_kinds_of_document_are_listed_by_their_codes():
    kinds = released("documents:KINDS")
    assert kinds[released("documents:NOTE")].series == "ND"
    assert len(kinds) == 7
    assert set(released("queries.disputes:DISPUTABLE_KINDS")) < set(kinds)
