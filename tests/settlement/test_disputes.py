from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Parameter, ReverseCharge
from settlement.macee.documents import COMPENSATION_KIND
from settlement.macee.operations import regularisations
from settlement.models import Regularisation
from settlement.operations import disputes
from tests.support.market import FOUNDED, at


def dispute(money, subject, when, login="supplier", **options):
    return disputes.raise_dispute(
        subject, "TVA", "It is wrong.", actor=money.market.users[login], now=at(when), **options
    )


def advance(money, raised, state, when="2024-06-04", login="clerk", text="Because."):
    disputes.advance(raised, state, text, actor=money.market.users[login], now=at(when))
    raised.refresh_from_db()
    return raised


def test_a_document_is_accepted_after_two_banking_days(money, visit, clock):
    note = money.note("supplier").document  # of 2 May; the 3rd and the 6th are holidays
    with pytest.raises(Refusal, match=r"until 08\.05\.2024, and now counts as accepted"):
        dispute(money, note, "2024-05-09 00:00")
    clock("2024-05-09")
    assert (
        "Accepted: it was not disputed by 08.05.2024"
        in visit(money.market.users["supplier"]).get(note.get_absolute_url()).text
    )
    with pytest.raises(PermissionDenied):
        dispute(money, note, "2024-05-08", "rival")
    raised = dispute(money, note, "2024-05-10", "clerk", arrival=Arrival("email", at("2024-05-08 23:59")))
    assert (raised.check_due, raised.answer_due) == (date(2024, 5, 10), date(2024, 5, 13))
    with pytest.raises(Refusal, match="already disputed"):
        dispute(money, note, "2024-05-08")


def test_information_restarts_the_clock_and_a_rejection_needs_its_reason(money):
    money.invoice()
    raised = advance(money, dispute(money, money.item("supplier").original.document, "2024-06-04"), "asked")
    with pytest.raises(PermissionDenied):
        advance(money, raised, "upheld", login="supplier")
    assert advance(money, raised, "informed", "2024-06-10", "supplier").answer_due == date(2024, 6, 13)
    with pytest.raises(Refusal, match="Give the reason"):
        advance(money, raised, "rejected", text=" ")
    assert advance(money, raised, "rejected").is_closed
    with pytest.raises(Refusal, match="does not follow"):
        advance(money, raised, "upheld")


def test_a_dispute_is_upheld_only_with_a_corrected_document(money):
    money.invoice()
    before = money.item("supplier")
    money.statement("2024-06-04", money.all_paid_by("supplier"))
    raised = dispute(money, before.original.document, "2024-06-04")
    with pytest.raises(Refusal, match="would come out the same"):
        advance(money, raised, "upheld")
    ReverseCharge.objects.create(company=money.market.companies["supplier"], first_day=FOUNDED)
    assert advance(money, raised, "upheld").correction.invoice.total == -558_600
    assert (money.note("supplier").version, money.owed("supplier")) == (2, -558_600)


def test_wrong_details_are_corrected_with_the_same_figures(money):
    raised = dispute(money, money.note("supplier").document, "2024-05-02")
    company = money.market.companies["supplier"]
    company.street = "Strada Dreaptă 1"
    company.save()
    corrected = advance(money, raised, "upheld", "2024-05-07").correction
    assert corrected.party_details.street == "Strada Dreaptă 1"
    assert corrected.replaces == raised.document


def test_a_disputed_order_is_corrected_by_an_order_for_the_difference(money):
    money.invoice()
    money.seller_invoice("thermo")
    batch = money.pay_out()
    money.statement("2024-06-17", money.debits(batch))
    raised = dispute(money, batch.orders.get(), "2024-06-19", "thermo")
    with pytest.raises(Refusal, match="Release an order for the difference"):
        advance(money, raised, "upheld")
    Parameter.objects.filter(key="macee.administration_tariff").update(number=9000)
    money.invoice("2024-06-19")
    money.pay_out("2024-06-19")
    assert advance(money, raised, "upheld", "2024-06-19").correction.amount == 1190


def test_a_disputed_compensation_request_is_issued_again(money):
    money.invoice()
    money.seller_invoice("thermo")
    money.pay_out()
    regularisations.choose_way(
        Regularisation.objects.get(), "compensation", actor=money.clerk, now=at("2024-06-17")
    )
    raised = dispute(money, Regularisation.objects.get().request, "2024-06-18", "thermo")
    money.statement("2024-06-18", [("297.50", "thermo", "")])
    corrected = advance(money, raised, "upheld", "2024-06-19").correction
    assert str(COMPENSATION_KIND.body_of(corrected).amount) == "11900.00"
