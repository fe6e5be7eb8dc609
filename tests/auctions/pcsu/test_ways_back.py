from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from auctions.pcsu.models import Auction
from auctions.pcsu.operations import anre_decisions, contracts, results, timetable
from auctions.pcsu.operations.anre_decisions import Schedule
from auctions.pcsu.queries import guarantees
from opcom_portal.records.models import Mail
from opcom_portal.records.operations.documents import file_of
from settlement.pcsu import operations as penalties
from settlement.queries import books
from tests.support.files import pdf_text
from tests.support.market import at
from tests.support.pcsu import Pcsu, address, refusal_codes, typed_in
from tests.support.safeguards import approve, assert_verifies, reverse_from, ticked, warning_codes

REASON = "A digit too many"
USUAL_TOTAL = 100 * 190 * 2208 + 40 * 285 * 1056


def set_band_limit(pcsu, high):
    limits = {"band": (Decimal(150), Decimal(high), 80), "peak1": (Decimal(250), Decimal(300), 35)}
    anre_decisions.set_limits(pcsu.auction, limits, **pcsu.by("anre"))


@pytest.fixture
def misannounced(market, clock):
    """Band's upper limit was announced as 2,000 instead of 200, and one seller has answered."""
    pcsu = Pcsu(market).with_offers()
    set_band_limit(pcsu, 2000)
    until = pcsu.on("indicative", 16)
    clock(f"{pcsu.on('announcement'):%Y-%m-%d %H:%M}")
    auction = pcsu.auction
    timetable.announce(auction, until, auction.due("specifications"), auction.opens_at, **pcsu.by("clerk"))
    pcsu.indicate("hydro")
    return pcsu


def undo(visit, pcsu, page, code):
    reverse_from(visit, page, code, pcsu.market.clerk, pcsu.market.users["checker"], REASON)
    pcsu.auction.refresh_from_db()


def assert_ends_as_usual(pcsu):
    assert sum(contract.value for contract in pcsu.closed().published()) == USUAL_TOTAL
    assert {seat.guarantee_needed for seat in pcsu.auction.bidders.all()} == {Decimal(896_640)}
    assert_verifies()


def assert_everyone_is_told(pcsu):
    told = {mail.company for mail in Mail.objects.filter(body__contains=REASON)}
    assert told >= {None, *(pcsu.market.companies[login] for login in (*pcsu.buyers, *pcsu.sellers))}


def test_an_announced_limit_is_corrected_with_a_second_person_and_offers_stay(misannounced, market, visit):
    pcsu = misannounced
    client = visit(market.clerk)
    form = address("correct_announcement", pcsu)
    assert form in client.get(address("auction", pcsu)).text
    announced = typed_in(client.get(form)) | {"reason": REASON}
    assert refusal_codes(client.post(form, announced)) == ["pcsu.nothing_corrected"]
    too_small = announced | {"high_band": 200, "volume_band": 79}
    assert refusal_codes(client.post(form, too_small)) == ["pcsu.offer_above_corrected_volume"]
    page = client.post(form, announced | {"high_band": 200})
    assert "7,255,680.00" in page.text and "896,640.00" in page.text
    client.post(form, typed_in(page) | {"reason": REASON})
    assert pcsu.auction.products.get(code="band").max_price == 2000
    approve(visit, market.users["checker"])
    pcsu.auction.refresh_from_db()
    assert_everyone_is_told(pcsu)
    document = pcsu.auction.notices.first().document
    text = " ".join(pdf_text(file_of(document, "pdf").read()).split())
    assert REASON in text and "200,00 în loc de 2.000,00" in text and document.version == 2
    public = visit(None).get(address("public", pcsu)).text
    assert "2,000.00" not in public and public.count("No longer in force") == 1
    assert "despite a warning" not in visit(market.clerk).get(address("specify", pcsu)).text
    for login in ("thermo", "supplier"):
        pcsu.indicate(login)
    assert_ends_as_usual(pcsu.approved().specify())


def test_a_second_slip_in_the_correction_must_be_accepted_and_the_approver_sees_it(
    misannounced, market, visit
):
    client = visit(market.clerk)
    form = address("correct_announcement", misannounced)
    page = client.post(form, typed_in(client.get(form)) | {"reason": REASON, "high_band": 20_000})
    question = client.post(form, typed_in(page) | {"reason": REASON})
    assert warning_codes(question) == ["pcsu.price_unusual"]
    proposal = client.post(form, typed_in(question) | ticked(question)).url
    assert "while usual prices are" in visit(market.users["checker"]).get(proposal).text


def test_a_withdrawn_announcement_takes_its_offers_with_it_and_is_made_again(misannounced, market, visit):
    pcsu = misannounced
    undo(visit, pcsu, address("auction", pcsu), "pcsu.withdraw_announcement")
    assert_everyone_is_told(pcsu)
    for user, route in ((None, "public"), (market.users["hydro"], "auction")):
        page = visit(user).get(address(route, pcsu)).text
        assert REASON in page and "2,000.00" not in page
    set_band_limit(pcsu, 200)
    client = visit(market.clerk)
    client.post(address("announce", pcsu), typed_in(client.get(address("announce", pcsu))))
    pcsu.auction.refresh_from_db()
    assert pcsu.auction.state == Auction.State.ANNOUNCED and not pcsu.preparation.indicative_offers
    for login in pcsu.sellers:
        pcsu.indicate(login)
    assert_ends_as_usual(pcsu.approved().specify())


def test_an_announcement_stands_once_offers_have_closed(misannounced, market, visit, clock):
    clock(f"{misannounced.on('indicative', 16):%Y-%m-%d %H:%M}")
    withdrawal = reverse("approvals:reverse", args=["pcsu.withdraw_announcement", misannounced.auction.pk])
    for page in (withdrawal, address("correct_announcement", misannounced)):
        assert refusal_codes(visit(market.clerk).get(page)) == ["pcsu.announcement_stands"]


def test_specifications_are_withdrawn_until_the_opening(market, visit, clock):
    pcsu = Pcsu(market).specified(stages={"bidding": 6, "calculation": 60, "reporting": 60})
    clock(str(pcsu.auction.specifications_on))
    undo(visit, pcsu, address("auction", pcsu), "pcsu.withdraw_specifications")
    assert_everyone_is_told(pcsu)
    assert visit(market.users["hydro"]).get(address("auction", pcsu)).status_code == 200
    assert_ends_as_usual(pcsu.specify())
    withdrawal = reverse("approvals:reverse", args=["pcsu.withdraw_specifications", pcsu.auction.pk])
    assert refusal_codes(visit(market.clerk).get(withdrawal)) == ["pcsu.specifications_stand"]


def test_an_offer_entered_a_year_back_for_the_wrong_company_is_voided(market, visit, clock):
    pcsu = Pcsu(market).announced()
    clock(pcsu.local_time)
    form = address("indicative", pcsu, "supplier")
    slip = {"max_band": 80, "min_band": 0, "max_peak1": 30, "min_peak1": 0}
    slip |= {"channel": "email", "received_at": "2023-05-20T09:00"}
    page = visit(market.clerk).post(form, slip)
    assert warning_codes(page) == ["receipt.long_ago"]
    visit(market.clerk).post(form, slip | ticked(page))
    assert pcsu.preparation.indicative_offers
    undo(visit, pcsu, form, "pcsu.void_indicative_offer")
    assert not pcsu.preparation.indicative_offers
    assert not guarantees.is_free(market.companies["supplier"].guarantees.first())
    for login, sees_it in (("clerk", True), ("anre", True), ("supplier", True), ("hydro", False)):
        assert (REASON in visit(market.users[login]).get(address("auction", pcsu)).text) == sees_it
    for login in ("hydro", "thermo"):
        pcsu.indicate(login)
    assert_ends_as_usual(pcsu.approved().specify())


def test_an_approval_an_offer_and_a_profile_are_voided_in_turn(market, visit):
    pcsu = Pcsu(market).with_offers()
    company = market.companies["grid"]
    anre_decisions.approve_offer(pcsu.auction, company, {"band": 60, "peak1": 24}, **pcsu.by("anre"))
    buyer = pcsu.preparation.buyer(company)
    for code, row, obstacle in (
        ("pcsu.void_profile", buyer.profile, "pcsu.profile_has_offer"),
        ("pcsu.void_purchase_offer", buyer.proposal, "pcsu.offer_has_approval"),
    ):
        page = visit(market.clerk).get(reverse("approvals:reverse", args=[code, row.pk]))
        assert refusal_codes(page) == [obstacle]
    for code in ("pcsu.void_approval", "pcsu.void_purchase_offer", "pcsu.void_profile"):
        undo(visit, pcsu, address("buyer", pcsu, "grid"), code)
    buyer = pcsu.preparation.buyer(company)
    assert (buyer.profile, buyer.offer) == (None, None)
    for login, page, marked in (
        ("grid", address("auction", pcsu), 3),
        ("grid", address("buyer", pcsu, "grid"), 3),
        ("clerk", address("buyer", pcsu, "rival"), 0),
        ("rival", address("auction", pcsu), 0),
    ):
        text = visit(market.users[login]).get(page).text
        assert text.count("data-reversed") == text.count(REASON) == marked
    anre_decisions.set_products(pcsu.auction, [Schedule(range(5), range(7, 22))], **pcsu.by("anre"))
    assert_verifies()


def test_a_refusal_recorded_by_mistake_is_reversed_after_its_penalty(market, visit, clock):
    pcsu = Pcsu(market).specified().closed()
    contract = pcsu.published().first()
    balances = books.balances(None)
    clock("2024-06-20")
    pcsu.now = at("2024-06-20")
    contracts.record_refusal(contract, contract.seller, "Silent", **pcsu.by("clerk"))
    reversal = visit(market.clerk).post(reverse("pcsu:withdraw_refusal", args=[contract.pk])).url
    penalties.charge(contract, date(2024, 6, 28), **pcsu.by("clerk"))
    assert refusal_codes(visit(market.clerk).get(reversal)) == ["pcsu.reverse_penalty_first"]
    undo(visit, pcsu, reverse("settlement:penalties", args=[pcsu.auction.pk]), "billing.penalty")
    results.send_report(pcsu.auction, **pcsu.by("clerk"))
    undo(visit, pcsu, contract.get_absolute_url(), "pcsu.contract_refusal")
    contract.refresh_from_db()
    assert (contract.state, contract.refused_by, pcsu.auction.report) == ("open", None, None)
    assert REASON in visit(market.clerk).get(contract.get_absolute_url()).text
    assert books.balances(None) == balances
    assert guarantees.behind(contract)[0].available_on(pcsu.now.date()) == 1_000_000
    assert_verifies()


def test_a_guarantee_released_by_mistake_is_found_from_the_results_and_held_again(market, visit, clock):
    pcsu = Pcsu(market).specified().closed()
    pcsu.published()
    clock("2024-06-13")
    client = visit(market.clerk)
    assert client.get(address("results", pcsu)).text.count("No longer needed") == 1
    page = client.post(address("results", pcsu), {"return": ""}, follow=True)
    (guarantee,) = page.context["released_guarantees"]
    undo(visit, pcsu, guarantee.get_absolute_url(), "guarantee.event")
    assert len(guarantees.unreturned(pcsu.auction, date(2024, 6, 13))) == 3
    assert_verifies()
