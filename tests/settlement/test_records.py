"""Typed documents, the version of a note's rules, refusal codes and audit entries."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import translation

from opcom_portal.market.refusal import Refusal
from opcom_portal.records import audit_events
from opcom_portal.records.models import AuditEntry, Document
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from settlement.macee.documents import NOTE_KIND, SUMMARY_KIND
from settlement.macee.operations import regularisations
from settlement.macee.operations.invoices import execute_guarantees
from settlement.macee.operations.notes import issue_notes
from settlement.macee.operations.suspensions import record_suspension
from settlement.macee.queries import verification
from settlement.macee.queries.notes import pending_notes
from settlement.macee.rules import NOTE_CALCULATION, NoteInput, calculate_note
from settlement.models import Regularisation, Summary
from settlement.operations import bank, disputes, orders
from settlement.pcsu.documents import PenaltyNote
from tests.support.market import MAY, at

NOTE_INPUT = {
    "kind": "settlement-note",
    "month": "2024-10",
    "role": "seller",
    "vat_percent": "19",
    "rows": [{"procedure": "annual", "quantity": "100", "price": "450"}],
    "unpaid_tariffs": ["11900.00", "781.51"],
}


def by_clerk(money, when="2024-06-17"):
    return {"actor": money.clerk, "now": at(when)}


def test_every_document_of_a_month_reads_back_as_it_was_stored(money):
    money.invoice()
    record_suspension(MAY.day(1), 1, MAY.day(1), 96, "Test", **by_clerk(money, "2024-06-04"))
    money.with_notes("2024-06-04").invoice("2024-06-04")
    execute_guarantees(MAY, money.market.companies["rival"], **by_clerk(money, "2024-06-11"))
    money.seller_invoice("thermo")
    money.pay_out()
    regularisations.choose_way(Regularisation.objects.get(), "compensation", **by_clerk(money))
    documents = Document.objects.exclude(kind__startswith="macee-")
    assert {document.kind for document in documents} == {
        "settlement-note",
        "settlement-summary",
        "invoice",
        "execution-request",
        "payment-file",
        "compensation-request",
    }
    for document in documents:
        assert DOCUMENT_KINDS[document.kind].body_of(document).as_json() == document.content["body"]


def test_a_penalty_note_reads_back_as_it_was_stored():
    figures = {"value": "1000.00", "amount": "-50.00", "drawn": "0.00", "rest": "-50.00"}
    days = {"due": "2024-06-28", "first_day": "2024-07-01", "last_day": "2024-09-30"}
    stored = {"harmed": "Rețele S.A.", "reverses": "PEN-000001", **figures, **days}
    note = PenaltyNote.read(stored)
    assert note.as_json() == stored
    assert (note.stated_figures, note.stated_days) == ({"total": -50}, {"due": date(2024, 6, 28)})


def test_a_notes_unpaid_tariffs_are_a_list_with_a_total():
    note = NoteInput.read(NOTE_INPUT)
    assert note.unpaid_tariffs.total == calculate_note(note).regularisation == Decimal("12681.51")
    assert note.as_json() == NOTE_INPUT | {"suspended_intervals": 0}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"suspended_intervals": 2981}, "input.suspended_intervals: 2981 is above 2980"),
        ({"unpaid_tariffs": ["1", "-1"]}, "input.unpaid_tariffs[1]: -1 is negative"),
        ({"unpaid_tariffs": "1"}, "input.unpaid_tariffs: expected a list, got '1'"),
        ({"role": "broker"}, "input.role: expected one of seller, buyer, got 'broker'"),
        ({"month": "2024-13"}, "input.month: expected a month as YYYY-MM, got '2024-13'"),
    ],
)
def test_an_illegal_note_is_refused_with_the_place(change, cause):
    with pytest.raises(Refusal) as refusal:
        NoteInput.read(NOTE_INPUT | change)
    assert str(refusal.value) == cause


def test_a_note_stays_under_the_rules_that_it_was_issued_under(money, monkeypatch, visit):
    def without_vat(note):
        return calculate_note(note.model_copy(update={"vat_percent": Decimal(0)}))

    monkeypatch.setitem(NOTE_CALCULATION.rules, 2, without_vat)
    assert pending_notes(MAY) == []
    (restated,) = issue_notes(MAY, restate=money.market.licence("rival"), **by_clerk(money, "2024-05-03"))
    earlier = money.note("supplier")
    assert (restated.document.rules_version, restated.vat) == (2, 0)
    assert (earlier.document.rules_version, earlier.vat) == (1, -558_600)
    assert list(verification.notes()) == []

    money.invoice()
    for note in (earlier, restated):
        summary = Summary.objects.get(licence=note.licence).document
        assert summary.rules_version == note.document.rules_version
        assert SUMMARY_KIND.body_of(summary).result == NOTE_KIND.body_of(note.document).result
        download = visit(money.clerk).get(reverse("settlement:note_calculation", args=[note.document_id]))
        assert download.json()["versions"]["rules"] == note.document.rules_version

    monkeypatch.delitem(NOTE_CALCULATION.rules, 2)
    (fault,) = verification.notes()
    assert fault.startswith(f"note {restated}: cannot be recomputed")


def code_of(operation, *arguments, **options):
    with pytest.raises(Refusal) as refusal:
        operation(*arguments, **options)
    return refusal.value.code


def test_refusals_carry_their_codes(money):
    clerk = by_clerk(money)
    assert code_of(issue_notes, MAY + 1, **clerk) == "note.session_unpublished"
    assert code_of(money.invoice, "2024-05-30") == "invoice.month_not_ended"
    assert code_of(money.pay_out) == "order.nothing_to_pay"
    assert (
        code_of(record_suspension, MAY.day(2), 1, MAY.day(1), 1, "", **clerk)
        == "suspension.ends_before_start"
    )
    assert (
        code_of(disputes.raise_dispute, money.note("rival").document, "TVA", "", **clerk)
        == "dispute.too_late"
    )
    (line,) = money.statement("2024-06-07", [(-35, "", "Comision")])
    assert code_of(bank.unmatch, line, **clerk) == "bank.not_matched"
    assert code_of(bank.assign, line, None, **clerk) == "bank.target_does_not_fit"
    money.seller_invoice("thermo")
    assert code_of(money.seller_invoice, "thermo") == "invoice.not_awaited"
    batch = orders.prepare(None, **clerk)
    assert code_of(orders.release, batch, **clerk) == "order.second_person_needed"
    assert code_of(orders.cancel, batch.orders.get(), "", **clerk) == "order.not_in_transit"


def worded(code):
    entry = AuditEntry.objects.get(code=code)
    return audit_events.action_of(entry), audit_events.details_of(entry)


def test_audit_entries_are_worded_in_the_readers_language(money):
    money.invoice()
    money.seller_invoice("thermo")
    order = money.pay_out().orders.get()
    with translation.override("ro"):
        regularisations.choose_way(Regularisation.objects.get(), "compensation", **by_clerk(money))
        orders.cancel(order, "Cont închis", **by_clerk(money))
    assert worded("order.cancelled") == ("Cancelled a payment order", {"reason": "Cont închis"})
    assert worded("regularisation.way_chosen") == (
        "Chose how to regularise",
        {"way": "Compensation (6.13.2 b)"},
    )
    with translation.override("ro"):
        assert worded("order.cancelled")[1] == {"motiv": "Cont închis"}
        action, details = worded("regularisation.way_chosen")
    assert action != "Chose how to regularise"
    assert list(details.values()) == ["Compensare (6.13.2 b)"]
