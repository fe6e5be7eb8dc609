"""A PCSU penalty that was charged by mistake, however far its money has gone."""

from datetime import date

import pytest
from django.urls import reverse

from auctions.pcsu.operations import auctioneer, contracts
from opcom_portal.records.models import Mail
from opcom_portal.records.operations.documents import file_of
from settlement.models import Account, Penalty
from settlement.pcsu.queries import status_of
from settlement.queries import books, payouts
from tests.support.files import pdf_text
from tests.support.market import at
from tests.support.money import Money
from tests.support.pcsu import Pcsu
from tests.support.safeguards import assert_verifies, reverse_from, warning_codes

TODAY = "2024-06-20"
GUARANTEE = 1_000_000


class Refused:
    """Hydro's contract with grid is refused, and the time to sign is over."""

    def __init__(self, market, visit):
        self.market = market
        self.visit = visit
        self.money = Money(market)
        self.pcsu = Pcsu(market).specified().closed()
        self.pcsu.published()
        self.pcsu.now = at(TODAY)
        companies = market.companies
        self.contract = self.pcsu.auction.contracts.get(seller=companies["hydro"], buyer=companies["grid"])
        contracts.record_refusal(self.contract, self.contract.seller, "Silent", **self.pcsu.by("clerk"))
        self.page = reverse("settlement:penalties", args=[self.contract.auction_id])

    def charge(self, due="2024-06-28"):
        address = reverse("settlement:charge_penalty", args=[self.contract.pk])
        return self.visit(self.market.clerk).post(address, {"due": due})

    def collect_from_guarantee(self):
        (execution,) = status_of(self.contract).executions
        self.money.statement(TODAY, [(execution.amount, "", str(execution))])

    def pay_out(self, **options):
        self.money.statement(TODAY, self.money.debits(self.money.pay_out(TODAY, **options)))

    def reverse(self):
        reverse_from(
            self.visit, self.page, "billing.penalty", self.market.clerk, self.market.checker, "A semnat"
        )


@pytest.fixture
def refused(market, visit, clock):
    case = Refused(market, visit)
    clock(TODAY)
    return case


def assert_nothing_is_left():
    assert books.balances(None) == dict.fromkeys(Account, 0)
    assert not books.items(None, unsettled=True) and not books.credits(None)
    assert_verifies()


def test_a_penalty_that_was_not_collected_gives_the_guarantee_back(refused):
    refused.charge()
    refused.reverse()
    assert_nothing_is_left()
    contract = refused.contract
    assert contract.seller.guarantees.get().available_on(date(2024, 6, 20)) == GUARANTEE
    text = pdf_text(file_of(Penalty.objects.get().charge.corrections.get().document, "pdf").read())
    assert "A semnat" in text and "anulată" not in text
    told = Mail.objects.filter(body__contains="A semnat").values_list("company", flat=True)
    assert {contract.seller_id, contract.buyer_id} <= set(told)
    assert "Withdraw the refusal, or charge" in refused.visit(refused.market.clerk).get("/").text
    contracts.withdraw_refusal(contract, **refused.pcsu.by("clerk"))
    assert "data-reversed" in refused.visit(refused.market.clerk).get(refused.page).text


@pytest.mark.parametrize("is_passed_on", [False, True])
def test_the_money_of_a_reversed_penalty_goes_back(refused, is_passed_on):
    money = refused.money
    refused.charge()
    refused.collect_from_guarantee()
    if is_passed_on:
        refused.pay_out()
    refused.reverse()
    assert (money.owed("hydro"), money.owed("grid")) == (-GUARANTEE, GUARANTEE * is_passed_on)
    if is_passed_on:
        money.statement(TODAY, [(GUARANTEE, "grid", "Restituire")])
    refused.pay_out(with_refunds=True)
    assert_nothing_is_left()


def test_a_penalty_that_is_charged_again_counts_what_was_paid_and_passed_on(refused):
    money = refused.money
    refused.charge()
    refused.collect_from_guarantee()
    refused.pay_out()
    right = (money.owed("hydro"), money.owed("grid"), books.balances(None))
    refused.reverse()
    assert refused.charge("2024-07-05").status_code == 302
    assert (money.owed("hydro"), money.owed("grid"), books.balances(None)) == right
    assert len(books.items(None, unsettled=True)) == 2 and not books.credits(None)
    assert not list(payouts.proposed_orders(None, date(2024, 6, 20), with_refunds=True))
    assert_verifies()


def test_the_penalty_of_a_cancelled_auction_is_reversed_only_with_a_second_person(refused):
    refused.charge()
    auctioneer.cancel(refused.pcsu.auction, "Collusion", **refused.pcsu.by("anre"))
    page = refused.visit(refused.market.clerk).post(refused.page, {str(refused.contract.pk): "reverse"})
    assert page.url.startswith("/approvals/reverse/") and refused.money.owed("hydro")
    refused.reverse()
    assert_nothing_is_left()


def test_a_payment_date_far_ahead_raises_a_warning(refused):
    assert warning_codes(refused.charge("2024-07-21")) == ["penalty.due_far_ahead"]
    assert not Penalty.objects.exists()
    assert refused.charge("2024-07-20").status_code == 302
