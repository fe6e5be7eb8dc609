from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from opcom_portal import catalogue
from opcom_portal.administration.guarantee_reversals import EVENT_REVERSAL
from opcom_portal.administration.guarantees import record_event
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Mail
from opcom_portal.records.safeguards.approvals import approve, propose_reversal
from tests.support.market import at
from tests.support.safeguards import assert_verifies, reverse_from

DAY = date(2024, 2, 1)
SLIPS = {
    "amendment": {"amount": "70000000", "last_day": "2024-02-03"},
    "execution": {"amount": "250000"},
    "release": {},
}


@pytest.fixture
def deposit(market, clock):
    clock("2024-02-05")
    return market.companies["rival"].guarantees.get()


def balances(guarantee):
    days = [DAY + timedelta(days=offset) for offset in range(-1, 6)]
    return [(guarantee.balance_on(day), guarantee.available_on(day)) for day in days]


def record(market, guarantee, kind, days_later, amount=0):
    day = DAY + timedelta(days=days_later)
    return record_event(guarantee, kind, day, "R", Decimal(amount), actor=market.clerk, now=at("2024-02-05"))


def void(market, event):
    proposal = propose_reversal(EVENT_REVERSAL, event, "A slip", actor=market.clerk, now=at("2024-02-05"))
    approve(proposal, actor=market.checker, now=at("2024-02-05"))


@pytest.mark.parametrize("kind", SLIPS)
def test_a_wrong_event_is_reversed_as_if_it_had_never_been(market, visit, deposit, kind):
    untouched = balances(deposit)
    form = reverse("registry:guarantee_event", args=[deposit.pk, kind])
    slip = {"day": "2024-02-01", "reference": "Letter 7", **SLIPS[kind]}
    assert visit(market.clerk).post(form, slip).status_code == 302
    mistaken = balances(deposit)
    assert mistaken != untouched

    page = deposit.get_absolute_url()
    reverse_from(visit, page, "guarantee.event", market.clerk, market.checker, "It was another company's")
    assert balances(deposit) == untouched
    assert "It was another company" in Mail.objects.latest("pk").body
    owners_page = visit(market.users["rival"]).get(page).text
    assert "data-reversed" in owners_page and "It was another company" in owners_page
    assert "/approvals/reverse/" not in visit(market.clerk).get(page).text
    assert_verifies()

    assert visit(market.clerk).post(form, slip).status_code == 302
    assert balances(deposit) == mistaken


def test_the_right_event_takes_the_place_of_a_reversed_one_before_later_events(market, deposit):
    wrong = record(market, deposit, "amendment", 0, 90_000_000)
    record(market, deposit, "execution", 2, 1_000_000)
    void(market, wrong)
    with pytest.raises(Refusal, match="cannot be before"):
        record(market, deposit, "amendment", 0, 900_000)
    record(market, deposit, "amendment", 0, 9_000_000)
    assert [deposit.available_on(DAY + timedelta(days=days)) for days in (1, 2)] == [9_000_000, 8_000_000]


def test_what_rests_on_an_event_is_reversed_first(market, deposit):
    untouched = balances(deposit)
    amendment = record(market, deposit, "amendment", 0, 300_000_000)
    execution = record(market, deposit, "execution", 1, 120_000_000)
    release = record(market, deposit, "release", 2)
    with pytest.raises(Refusal, match="Reverse the release first"):
        void(market, execution)
    void(market, release)
    with pytest.raises(Refusal, match=r"120,000,000\.00 lei drawn on 02\.02\.2024"):
        void(market, amendment)
    void(market, execution)
    void(market, amendment)
    assert balances(deposit) == untouched
    with pytest.raises(Refusal, match="already reversed"):
        void(market, amendment)


def test_the_proposal_shows_the_cover_that_comes_back_and_changes_nothing(allocated):
    allocated.publish_may()
    cut = allocated.amend("rival", 1_000, "2024-04-25")
    proposal = propose_reversal(EVENT_REVERSAL, cut, "A slip", actor=allocated.clerk, now=at("2024-04-25"))
    balance, cover = proposal.effects
    assert [balance["before"], balance["after"]] == [{"number": "1000.00"}, {"number": "100000000.00"}]
    assert Decimal(cover["before"]["number"]) > 0 and cover["after"] == {"number": "0.00"}
    assert cut.guarantee.available_on(cut.day) == 1_000


def test_an_app_can_refuse_a_reversal(market, deposit, monkeypatch):
    def refuse(event):
        raise Refusal("Withdraw it in the books.")

    monkeypatch.setattr(catalogue, "guarantee_event_checks", [refuse])
    with pytest.raises(Refusal, match="in the books"):
        void(market, record(market, deposit, "execution", 0, 1_000))
