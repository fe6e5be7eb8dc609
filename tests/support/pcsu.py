"""An auction for the third quarter of 2024 in the test market, built through the real operations."""

import html
import re
from datetime import datetime, time, timedelta
from decimal import Decimal

import numpy as np
from django.urls import reverse

from auctions.pcsu.files.offers import PurchaseNeed
from auctions.pcsu.files.profiles import Forecast
from auctions.pcsu.operations import (
    anre_decisions,
    auctioneer,
    clock,
    results,
    specifications,
    submissions,
    timetable,
)
from auctions.pcsu.operations.anre_decisions import Schedule
from auctions.pcsu.operations.bids import place_bid
from auctions.pcsu.queries import live
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.rules.preparation import hours_of
from auctions.pcsu.rules.state import Offer
from opcom_portal.market.periods import BUCHAREST, Month
from opcom_portal.registry.models import Guarantee, Licence, Registration
from tests.support.market import FOUNDED

Q3 = Month(2024, 7)
STAGES = {"bidding": 600, "calculation": 60, "reporting": 60}
INDICATED = {"band": 80, "peak1": 30}


def flat(auction, band, peak):
    """Band all day, and the peak on top of it from Monday to Friday, 06:00-22:00."""
    hours = hours_of(auction.first_month, auction.zone)
    others = [1000 * peak * (day.weekday() < 5 and 6 <= hour < 22) for day, hour in hours]
    return Forecast(auction.first_month, np.full(len(hours), 1000 * band), np.array(others))


class Pcsu:
    """Demand is 100 MW of band from 200 lei, and 40 of peak from 300. Each seller's eligibility is 110."""

    def __init__(self, market, first_month=Q3, buyers=None, sellers=("hydro", "thermo", "supplier")):
        self.market = market
        self.sellers = sellers
        self.buyers = buyers or {"grid": 60, "rival": 40}
        for login in (*self.buyers, *sellers):
            company = market.companies[login]
            Registration.objects.get_or_create(company=company, market="PCSU", status="active", since=FOUNDED)
            if login in self.buyers:
                Licence.objects.get_or_create(
                    company=company, kind="FUI", defaults={"first_day": first_month.first_day}
                )
        self.now = datetime.combine((first_month - 2).first_day, time(9), BUCHAREST)
        self.auction = timetable.open_auction(first_month, **self.by("clerk"))

    def on(self, step, hour=9):
        self.now = datetime.combine(self.auction.due(step), time(hour), BUCHAREST)
        return self.now

    @property
    def local_time(self):
        """`now`, as the `clock` fixture takes it."""
        return f"{self.now.astimezone(BUCHAREST):%Y-%m-%d %H:%M}"

    def by(self, login):
        return {"actor": self.market.users[login], "now": self.now}

    @property
    def preparation(self):
        return Preparation(self.auction, self.now.date())

    def offer(self, login, band, peak):
        company = self.market.companies[login]
        need = PurchaseNeed(company.eic, self.auction.first_month, {"band": band, "peak1": peak})
        return submissions.submit_offer(self.auction, company, need, **self.by(login))

    def with_offers(self):
        anre_decisions.set_products(self.auction, [Schedule(range(5), range(6, 22))], **self.by("anre"))
        for login, band in self.buyers.items():
            forecast = flat(self.auction, band, band * 2 // 5)
            submissions.submit_profile(self.auction, self.market.companies[login], forecast, **self.by(login))
            self.offer(login, band, band * 2 // 5)
        limits = {"band": (Decimal(150), Decimal(200), 80), "peak1": (Decimal(250), Decimal(300), 35)}
        anre_decisions.set_limits(self.auction, limits, **self.by("anre"))
        return self

    def indicate(self, login, at_max=INDICATED, guarantee=1_000_000):
        company = self.market.companies[login]
        submissions.submit_indicative(
            self.auction, company, at_max, dict.fromkeys(at_max, 0), **self.by(login)
        )
        identity = {"market": "PCSU", "kind": "cash", "reference": "PCSU", "first_day": self.now.date()}
        Guarantee.objects.get_or_create(company=company, defaults={"amount": guarantee}, **identity)

    def announced(self):
        until = self.with_offers().on("indicative", 16)
        opening = self.auction.opens_at
        self.on("announcement")
        timetable.announce(
            self.auction, until, self.auction.due("specifications"), opening, **self.by("clerk")
        )
        return self

    def approved(self):
        self.on("terms")
        for buyer in self.preparation.buyers:
            anre_decisions.approve_offer(
                self.auction, buyer.company, buyer.offer.quantities, **self.by("anre")
            )
        starts = {"band": (Decimal(200), 80), "peak1": (Decimal(300), 35)}
        table = [(Decimal(1), Decimal(2)), (Decimal("1.5"), Decimal(5))]
        anre_decisions.set_terms(self.auction, starts, table, **self.by("anre"))
        return self

    def specify(self, automatic=False, stages=STAGES):
        self.on("specifications")
        specifications.specify(
            self.auction, self.auction.opens_at, stages, Decimal("0.5"), automatic, **self.by("clerk")
        )
        self.now = self.auction.opens_at
        return self

    def specified(self, **options):
        self.announced()
        for login in self.sellers:
            self.indicate(login)
        return self.approved().specify(**options)

    def seat(self, login):
        return self.auction.bidders.get(company=self.market.companies[login])

    @property
    def round(self):
        return live.present_round(self.auction)

    def wait(self, seconds):
        self.now += timedelta(seconds=seconds)
        self.auction.refresh_from_db()
        return clock.tick(self.auction, self.now)

    def advance(self, times=1, reason=""):
        for _time in range(times):
            self.auction.refresh_from_db()
            auctioneer.advance(
                self.auction,
                live.LiveAuction(self.auction, self.round, self.now).step,
                reason,
                **self.by("clerk"),
            )
        return self

    def bid(self, login, band, peak=None, number=None):
        by_product = {"band": band, "peak1": peak}
        offers = {
            code: Offer(offer) if isinstance(offer, int) else offer
            for code, offer in by_product.items()
            if offer is not None
        }
        return place_bid(self.seat(login), number or self.round.number, offers, **self.by(login))

    def closed(self):
        """Two sellers end with 60 and 40 MW of band at 190 lei, and 25 and 15 of peak at 285."""
        for bids in (((80, 30), (70, 30)), ((60, 25), (40, 15))):
            self.advance()
            for login, bid in zip(self.sellers, bids, strict=False):
                self.bid(login, *bid)
            self.advance(2, "Test")
        return self

    def published(self):
        run = results.draft_results(self.auction, **self.by("clerk"))
        results.publish_results(self.auction, run, **self.by("checker"))
        return self.auction.contracts.all()


def address(route, pcsu, *logins):
    """A page of the auction, or of one company in it."""
    companies = [pcsu.market.companies[login].pk for login in logins]
    return reverse(f"pcsu:{route}", args=[pcsu.auction.pk, *companies])


def refusal_codes(page):
    return re.findall(r'data-refusal="([^"]+)"', page.text)


def typed_in(page):
    """The values with which the page's inputs are filled in, as a browser would send them."""
    inputs = re.findall(r'<input(?![^>]*type="checkbox")[^>]*name="(\w+)"[^>]*value="([^"]*)"', page.text)
    return {name: html.unescape(value) for name, value in inputs}
