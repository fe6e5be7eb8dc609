"""What a page says before anything is sent: why it would be refused, and what cannot be undone."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from auctions.pcsu.models import Bid
from auctions.pcsu.operations import contracts
from auctions.pcsu.operations.bids import place_bid
from auctions.pcsu.queries.room import Room
from auctions.pcsu.rules.state import Offer, Transfer
from opcom_portal.market.refusal import Refusal
from tests.support.pcsu import Pcsu, address, refusal_codes


def text_of(page):
    return " ".join(page.text.split())


def obstacle(client, url):
    """The code of the refusal that the page names when it is opened. Its button must then be disabled."""
    page = client.get(url)
    codes = refusal_codes(page)
    assert bool(codes) == bool(re.search(r'<button class="btn btn-primary"\s+disabled', page.text))
    return codes[0].partition(".")[2] if codes else None


def test_the_tsos_validation_form_says_at_once_what_it_lacks(market, visit):
    url = reverse("allocation:enter", args=[2024, market.licence("hydro").pk, "tso-validation"])
    assert obstacle(visit(market.users["tso"]), url) == "annual_annex_missing"
    market.submit("hydro", market.annex_1(), "2023-11-20")
    assert obstacle(visit(market.users["tso"]), url) == "tso_forecast_missing"


def test_each_form_before_the_auction_says_why_it_is_not_open(market, visit, clock):
    pcsu = Pcsu(market)

    def obstacles(*pages, login="clerk"):
        clock(pcsu.local_time)
        return {obstacle(visit(market.users[login]), address(route, pcsu, *party)) for route, *party in pages}

    assert obstacles(["limits"], ["offer", "grid"], ["offer_upload", "grid"], ["approve", "grid"]) == {
        "products_not_set"
    }
    assert obstacles(["announce"]) == {"price_limits_not_set"}
    assert obstacles(["terms"], ["prolong"], ["suspend"], ["report"]) == {"wrong_auction_state"}
    pcsu.announced().indicate("hydro")
    assert obstacles(["terms"], ["summary"], ["specify"]) == {"indicative_offers_still_open"}
    pcsu.on("terms")
    assert obstacles(["indicative", "hydro"], login="hydro") == {"indicative_offers_closed"}
    assert obstacles(["indicative", "hydro"], ["terms"], ["summary"]) == {None}
    assert obstacles(["specify"]) == {"starting_prices_not_set"}
    pcsu.approved()
    assert obstacles(["prolong"]) == {"prolongation_not_possible"}
    assert obstacles(["specify"]) == {None}


def test_a_contracts_forms_say_when_they_are_not_open_and_a_cancellation_what_lapses(market, visit):
    pcsu = Pcsu(market).specified().closed()
    contract = pcsu.published().filter(seller=market.companies["hydro"]).first()
    contracts.prove_signing(contract, contract.seller, ("c", b"c"), **pcsu.by("hydro"))
    for route in ("pcsu:prove", "pcsu:refuse"):
        url = reverse(route, args=[contract.pk])
        assert obstacle(visit(market.users["hydro"]), url) == "proof_already_received"
        assert obstacle(visit(market.clerk), url) is None
    page = text_of(visit(market.users["anre"]).get(address("cancel", pcsu)))
    assert 'data-final="art. 68"' in page and "4, worth 53,990,400.00 lei" in page


def test_the_room_and_the_desk_say_what_a_missed_round_costs(market, visit, clock):
    pcsu = Pcsu(market).specified()
    clock(pcsu.local_time)

    def room():
        return text_of(visit(market.users["hydro"]).get(pcsu.seat("hydro").get_absolute_url() + "status/"))

    assert "in round 1, you lose your whole eligibility of 110 MW" in room()
    assert 'data-final="art. 40"' in visit(market.clerk).get(address("desk", pcsu)).text
    pcsu.advance().bid("hydro", 70, 30)
    assert "data-missed-round" not in room()
    pcsu.bid("thermo", 70, 30)
    page = text_of(visit(market.clerk).get(address("close_early", pcsu), {"seen": "running-1-bidding"}))
    assert 'data-final="art. 43(1)"' in page and page.count("loses its eligibility of 110 MW") == 1
    for stages in (2, 1):
        pcsu.advance(stages, "Test")
        assert "in round 2, you lose your whole eligibility of 100 MW" in room()
        assert "Band: your 70 MW are withdrawn, and you sell them at 200.00" in room()


def test_saying_what_a_missed_round_costs_adds_no_query_to_a_poll(market, visit, clock, monkeypatch):
    pcsu = Pcsu(market).specified().advance()
    for login in pcsu.sellers:
        pcsu.bid(login, 70, 30)
    clock(pcsu.advance(3).local_time)
    client = visit(market.users["hydro"])
    status = pcsu.seat("hydro").get_absolute_url() + "status/"

    def queries_of_a_poll():
        with CaptureQueriesContext(connection) as queries:
            client.get(status, {"shown": 2, "step": "running-2-bidding"})
        return len(queries)

    assert "data-missed-round" in client.get(status).text
    with_the_notice = queries_of_a_poll()
    monkeypatch.setattr(Room, "risks_missing_round", False)
    assert with_the_notice == queries_of_a_poll()


def test_a_program_cannot_bid_what_no_form_could_send(market):
    pcsu = Pcsu(market).specified().advance()
    for offers, code in (
        ({"band": Offer(-1)}, "pcsu.invalid_quantity"),
        ({"band": Offer(1.5)}, "pcsu.invalid_quantity"),
        ({"band": Offer(1, withdrawn=-1)}, "pcsu.invalid_quantity"),
        ({"band": Offer(1, transfers=(Transfer("peak1", -1),))}, "pcsu.invalid_quantity"),
        ({"peak2": Offer(1)}, "pcsu.unknown_product"),
    ):
        with pytest.raises(Refusal) as refused:
            place_bid(pcsu.seat("hydro"), 1, offers, **pcsu.by("hydro"))
        assert refused.value.code == code
    assert not Bid.objects.exists()
