import re
import time
from datetime import timedelta
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from auctions.pcsu.models import Auction, Bid
from auctions.pcsu.operations import auctioneer, bids, clock, practice
from auctions.pcsu.queries import live
from auctions.pcsu.rules import calculation
from auctions.pcsu.rules.state import Offer, Transfer
from auctions.pcsu.views.bid_wording import in_words
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Mail
from tests.support.jobs import together
from tests.support.market import Market, at
from tests.support.pcsu import Pcsu


@pytest.fixture
def pcsu(market):
    """Round 1 is open, and advances by itself."""
    made = Pcsu(market).specified(automatic=True)
    made.wait(0)
    return made


def first_bids(pcsu, bands=(70, 50, 40)):
    for login, band, peak in zip(pcsu.sellers, bands, (30, 20, 10), strict=True):
        pcsu.bid(login, band, peak)


def test_stages_follow_the_clock_and_the_last_valid_bid_counts(pcsu):
    first_bids(pcsu)
    counted = pcsu.bid("hydro", 75, 30)
    with pytest.raises(Refusal, match=r"Band: .*\(art. 43\(3\), 47\(1\) b\)"):
        pcsu.bid("hydro", 81, 0)
    assert counted.number.endswith("-R1-2") and pcsu.wait(599).stage == "bidding"
    pcsu.now += timedelta(seconds=1)
    with pytest.raises(Refusal, match=r"47\(1\) a"):
        pcsu.bid("hydro", 1, 1)
    assert pcsu.round.outcome.position.books["band"].total == 165
    assert [(played.number, played.stage) for played in map(pcsu.wait, (59, 1, 3600))] == [
        (1, "calculation"),
        (1, "reporting"),
        (2, "bidding"),
    ]
    with pytest.raises(Refusal, match="round 1 is not open"):
        pcsu.bid("hydro", 1, 1, number=1)
    with pytest.raises(PermissionDenied):
        bids.place_bid(pcsu.seat("hydro"), 2, {"band": Offer(1)}, **pcsu.by("clerk"))


def test_by_hand_bidding_ends_on_time_and_the_rest_waits_for_the_auctioneer(pcsu):
    auctioneer.set_automatic(pcsu.auction, False, **pcsu.by("clerk"))
    with pytest.raises(Refusal, match="needs a reason"):
        pcsu.advance()
    first_bids(pcsu)
    assert pcsu.wait(600).stage == pcsu.wait(9000).stage == "calculation"
    for _click in range(2):
        auctioneer.advance(pcsu.auction, "running-1-calculation", **pcsu.by("clerk"))
    assert (pcsu.round.number, pcsu.round.stage) == (1, "reporting")


def test_each_bidder_has_one_extension_and_the_longest_of_a_round_counts(pcsu):
    def extend(login, minutes):
        bids.extend(pcsu.seat(login), 1, minutes, **pcsu.by(login))

    for login, minutes in (("hydro", 10), ("thermo", 25), ("supplier", 5)):
        with pytest.raises(Refusal, match="from 1 to 30"):
            extend(login, 31)
        extend(login, minutes)
    assert pcsu.round.ends_at - pcsu.now == timedelta(minutes=35)
    with pytest.raises(Refusal, match="already used"):
        extend("hydro", 30)


def test_a_suspension_stops_the_clock_and_the_night_ends_at_eight(pcsu):
    first_bids(pcsu)
    pcsu.wait(100)
    with pytest.raises(Refusal, match="only after 16:00"):
        auctioneer.suspend(pcsu.auction, "67 a", "", **pcsu.by("clerk"))
    auctioneer.suspend(pcsu.auction, "67 b", "Network", **pcsu.by("clerk"))
    assert pcsu.wait(6 * 3600).stage == "bidding"
    with pytest.raises(Refusal, match="suspended"):
        pcsu.bid("hydro", 1, 1)
    auctioneer.resume(pcsu.auction, **pcsu.by("clerk"))
    assert pcsu.wait(499).stage == "bidding" and pcsu.wait(1).stage == "calculation"
    pcsu.advance()
    auctioneer.suspend(pcsu.auction, "67 a", "", **pcsu.by("clerk"))
    assert pcsu.auction.resumes_at == at("2024-06-13 08:00")
    pcsu.wait(15 * 3600 + 50 * 60)
    assert (
        pcsu.auction.state == "running" and Mail.objects.filter(subject__contains="Suspendare").count() == 12
    )


@pytest.mark.parametrize(("outage", "state"), [(300, "running"), (4000, "suspended")])
def test_bidders_lose_no_time_while_the_server_is_down(pcsu, outage, state):
    first_bids(pcsu)
    clock.beat(pcsu.now + timedelta(seconds=500))
    assert pcsu.wait(500 + outage).stage == "bidding" and pcsu.auction.state == state
    if state == "suspended":
        auctioneer.resume(pcsu.auction, **pcsu.by("clerk"))
    assert pcsu.round.ends_at - pcsu.now == timedelta(seconds=100) and len(live.counted_bids(pcsu.round)) == 3


@pytest.mark.parametrize(
    ("bands", "demand", "state"), [((50, 50, 40), 80, "running"), ((50, 30, 20), 65, "cancelled")]
)
def test_the_operator_reduces_demand_and_the_download_recomputes_it(pcsu, bands, demand, state):
    first_bids(pcsu, bands)
    with pytest.raises(Refusal, match="only in the calculation stage"):
        auctioneer.reduce_demand(pcsu.auction, "band", **pcsu.by("clerk"))
    pcsu.wait(600)
    auctioneer.reduce_demand(pcsu.auction, "band", **pcsu.by("clerk"))
    band = calculation.calculate_auction(live.present_input(pcsu.auction)).rounds[0].products["band"]
    assert (band.demand, pcsu.round.outcome.position.books["band"].demand, pcsu.auction.state) == (
        demand,
        demand,
        state,
    )


def test_a_bidder_sees_its_own_figures_and_a_range_only_once_they_are_reported(pcsu, visit, clock):
    first_bids(pcsu, (71, 53, 47))
    pcsu.wait(600)
    clock("2024-06-12 10:10:30")
    client = visit(pcsu.market.users["hydro"])
    url = pcsu.seat("hydro").get_absolute_url()
    page = client.get(url).text
    assert "Round 1: Calculation" in page and "190.00" not in page
    clock("2024-06-12 10:11:01")
    shown = client.get(url).text + client.get(url + "status/").text
    assert "190.00" in shown and "3 – 3.5" in shown and ">71<" in shown
    assert not [
        secret
        for secret in (">53<", ">47<", "171", "1.71", "3.21", "Termo")
        if secret in re.sub(r'value="\w{64}"', "", shown)
    ]


def test_a_bid_is_told_in_plain_words(pcsu):
    first_bids(pcsu)
    pcsu.wait(600)
    bid = {"band": Offer(50, 5, 19500, (Transfer("peak1", 4),)), "peak1": Offer(30)}
    said = dict(in_words(pcsu.round.outcome.position, pcsu.seat("hydro").code, bid))
    for words in (
        "offer 50 MW at 190.00",
        "move 4 MW to Peak 1",
        "withdraw 5 MW",
        "at 195.00",
        "withdraw 11 MW",
        "them at 200.00",
    ):
        assert words in said["Band"]
    assert "give up 16 MW" in said["Eligibility"]


def test_a_practice_auction_closes_in_a_few_rounds_and_leaves_no_obligation(market, visit):
    acting = {"actor": market.users["hydro"], "now": at("2024-05-01")}
    seat = practice.start(**acting)
    auction = seat.auction
    while auction.state == "running":
        practice.skip_ahead(
            auction, live.LiveAuction(auction, live.present_round(auction), acting["now"]).step, **acting
        )
    assert auction.state == "closed" and 3 <= auction.rounds.count() <= 9
    assert not (Document.objects.exists() or Mail.objects.exists() or auction.contracts.exists())
    for login, url in (
        ("clerk", reverse("pcsu:results", args=[auction.pk])),
        ("thermo", seat.get_absolute_url()),
    ):
        assert visit(market.users[login]).get(url).status_code == 404


def test_bids_racing_the_close_are_each_counted_or_refused(transactional_db):
    pcsu = Pcsu(Market()).specified().advance()
    first_bids(pcsu)
    deadline = pcsu.round.ends_at
    auction = pcsu.auction.pk
    before = {login: pcsu.bid(login, 79, 0) for login in pcsu.sellers}

    def keep_bidding(login):
        seat = pcsu.seat(login)
        acknowledged = before[login]
        for count in range(10_000):
            try:
                acknowledged = bids.place_bid(seat, 1, {"band": Offer(count % 70 + 1)}, **pcsu.by(login))
            except Refusal:
                return acknowledged
            time.sleep(0.005)
        raise AssertionError("the round never closed")

    def close():
        while Bid.objects.count() < 30:
            time.sleep(0.005)
        clock.tick(Auction.objects.get(pk=auction), deadline)

    *last, _closed = together(*(partial(keep_bidding, login) for login in pcsu.sellers), close)
    assert pcsu.round.outcome.position.books["band"].validated == {
        bid.bidder.code: bid.offers["band"].offered for bid in last
    }
    assert set(live.counted_bids(pcsu.round).values()) == set(last)


def test_an_auction_whose_opening_was_missed_waits_for_the_auctioneer(market):
    pcsu = Pcsu(market).specified(automatic=True)
    assert pcsu.wait(3600) is None and not pcsu.auction.is_automatic
    assert pcsu.advance().round.number == 1
