"""50 bidders in one round of a real server: all poll every two seconds, and all bid in the same seconds."""

from tests.bench.crowd import Click, crowd
from tests.bench.timing import AT_MOST, Row
from tests.support.site import Server, installation, session_of

LOGINS = [f"bidder{number}" for number in range(50)]
BAND_OFFERS = (3, 2, 1)
"""What each bidder offers, one bid after another. The last must be the one that counts."""


def _auction_in_its_first_round():
    from django.core.management import call_command
    from django.db import transaction
    from django.utils import timezone

    from opcom_portal.records.operations import jobs
    from tests.support.market import Market
    from tests.support.pcsu import Pcsu

    call_command("migrate", verbosity=0)
    with transaction.atomic(), jobs.replaying():
        market = Market()
        for login in LOGINS:
            market.register(login, f"{login} Test S.A.", ["P"])
        pcsu = Pcsu(market, sellers=LOGINS).specified()
        pcsu.now = timezone.now()
        pcsu.advance()
    return market, pcsu


def _clicks_of(pcsu, login):
    """A poll, and then each bid followed by two more."""
    from django.urls import reverse

    place = [pcsu.auction.pk, pcsu.seat(login).code]
    status_url = reverse("pcsu:status", args=place) + "?shown=1&step=running-1-bidding"
    poll = Click(status_url, headers={"HX-Request": "true"}, pause=2)
    clicks = [poll]
    for band in BAND_OFFERS:
        form = {"round": 1, "band_offered": band, "peak1_offered": 1, "send": ""}
        clicks += [Click(reverse("pcsu:room", args=place), form, expected_status=302), poll, poll]
    return clicks


def _lost_bid_count(pcsu):
    from auctions.pcsu.queries import live

    counted = live.counted_bids(pcsu.round).values()
    return len(LOGINS) - sum(bid.offers["band"].offered == BAND_OFFERS[-1] for bid in counted)


def rows():
    with installation():
        market, pcsu = _auction_in_its_first_round()
        clicks_by_session = {session_of(market.users[login]): _clicks_of(pcsu, login) for login in LOGINS}
        server = Server()
        try:
            result = crowd(server.port, clicks_by_session)
        finally:
            server.kill_all()
        name = f"50 bidders polling and bidding: errors and lost bids in {result.request_count} requests"
        yield Row(name, result.error_count + _lost_bid_count(pcsu), AT_MOST, 0)
        yield Row("50 bidders: 95th percentile (ms)", result.slow_milliseconds)
