"""50 bidders in one round of a real server: all poll every two seconds, and all bid in the same seconds."""

from tests.bench.crowd import crowd
from tests.support.site import Server, installation, session_of


def rows():
    with installation():
        from django.core.management import call_command
        from django.db import transaction
        from django.urls import reverse
        from django.utils import timezone

        from auctions.pcsu.queries import live
        from opcom_portal.records.operations import jobs
        from tests.support.market import Market
        from tests.support.pcsu import Pcsu

        call_command("migrate", verbosity=0)
        logins = [f"bidder{number}" for number in range(50)]
        with transaction.atomic(), jobs.replaying():
            market = Market()
            for login in logins:
                market.register(login, f"{login} Test S.A.", ["P"])
            pcsu = Pcsu(market, sellers=logins).specified()
            pcsu.now = timezone.now()
            pcsu.advance()
        visits = []
        for login in logins:
            place = [pcsu.auction.pk, pcsu.seat(login).code]
            poll = (
                reverse("pcsu:status", args=place) + "?shown=1&step=running-1-bidding",
                None,
                {"HX-Request": "true"},
                200,
                2,
            )
            forms = ({"round": 1, "band_offered": band, "peak1_offered": 1, "send": ""} for band in (3, 2, 1))
            bids = ((reverse("pcsu:room", args=place), form, None, 302, 0) for form in forms)
            visits.append(
                (
                    session_of(market.users[login]),
                    [poll, *(each for bid in bids for each in (bid, poll, poll))],
                )
            )
        server = Server()
        try:
            count, errors, slow = crowd(server.port, visits)
        finally:
            server.kill_all()
        errors += (
            sum(bid.offers["band"].offered != 1 for bid in live.counted_bids(pcsu.round).values())
            + 50
            - len(live.counted_bids(pcsu.round))
        )
        yield f"50 bidders polling and bidding: errors and lost bids in {count} requests", errors, "≤", 0
        yield "50 bidders: 95th percentile (ms)", slow, None, None
