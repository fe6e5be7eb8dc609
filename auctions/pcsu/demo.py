"""PCSU's part of the demo: one auction finished with a refusal, one ready to open, and one being prepared."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np

from auctions.pcsu.files.offers import PurchaseNeed
from auctions.pcsu.files.profiles import Forecast, profile_workbook
from auctions.pcsu.models import Auction, Contract, Round
from auctions.pcsu.operations import (
    anre_decisions,
    bids,
    clock,
    contracts,
    results,
    specifications,
    submissions,
    timetable,
)
from auctions.pcsu.operations.anre_decisions import Schedule
from auctions.pcsu.queries import live
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.rules import robots
from auctions.pcsu.rules.preparation import hours_of
from auctions.pcsu.rules.robots import SupplyCurve
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import BUCHAREST, Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Company, Guarantee, Licence, Market, Registration
from opcom_portal.registry.queries import working_days

_BUYERS = {"distributor": 70, "firma23": 45}
"""Typical MW, by login."""
_SELLERS = {
    "producer": {"band": 70, "peak1": 22},
    "supplier": {"band": 60, "peak1": 18},
    "rival": {"band": 55, "peak1": 18},
}
"""MW at the starting prices, by login."""
_STARTING_PRICES = {"band": 520, "peak1": 640}
_INDICATIVE_VOLUMES = {"band": 80, "peak1": 30}
_MAX_VOLUMES = {"band": 75, "peak1": 28}
_DECREMENTS = [(Decimal(1), Decimal(2)), (Decimal("1.3"), Decimal(3)), (Decimal("1.6"), Decimal(5))]
_STAGE_SECONDS = {"bidding": 600, "calculation": 20, "reporting": 20}


def forecast(auction: Auction, size: int) -> Forecast:
    """A made-up profile of about `size` MW. Households peak in the evening, and the others in working hours."""
    households = []
    others = []
    for day, hour in hours_of(auction.first_month, auction.zone):
        evening = 9 * (6 - abs(hour - 19))
        daytime = 150 if 7 <= hour < 22 else 0
        working_hours = 260 if day.weekday() < 5 and 6 <= hour < 22 else 0
        households.append(size * (420 + evening + daytime))
        others.append(size * (400 + working_hours))
    return Forecast(auction.first_month, np.array(households), np.array(others))


class _DemoAuction:
    """One auction, whose steps keep the regulation's gaps. An offset is in working days from its opening."""

    def __init__(self, demo: Demo, first_month: Month, opening: date) -> None:
        self.demo = demo
        self.opening = opening
        self.auction = timetable.open_auction(first_month, **self.by("operator1", -28))

    def day(self, offset: int) -> date:
        return working_days().add(self.opening, offset)

    def by(self, login: str, offset: int) -> Json:
        """The actor and the time of an operation."""
        return {"actor": self.demo.users[login], "now": self.demo.at(self.day(offset))}

    def send_profiles(self, *logins: str) -> None:
        for login in logins:
            profile = forecast(self.auction, _BUYERS[login])
            submissions.submit_profile(
                self.auction, self.demo.company_of[login], profile, **self.by(login, -24)
            )
        anre_decisions.set_products(self.auction, [Schedule(range(5), range(6, 22))], **self.by("anre", -21))

    def _send_purchase_offers(self) -> dict[Company, dict[str, int]]:
        offers = {
            buyer.company: buyer.suggested for buyer in Preparation(self.auction, self.demo.today).buyers
        }
        for company, quantities in offers.items():
            need = PurchaseNeed(company.eic, self.auction.first_month, quantities)
            login = self.demo.user_of[company].username
            submissions.submit_offer(self.auction, company, need, **self.by(login, -18))
        return offers

    def _announce(self, opens_at: datetime) -> None:
        limits = {
            code: (Decimal(price - 120), Decimal(price), _INDICATIVE_VOLUMES[code])
            for code, price in _STARTING_PRICES.items()
        }
        anre_decisions.set_limits(self.auction, limits, **self.by("anre", -18))
        until = datetime.combine(self.day(-12), time(16), BUCHAREST)
        timetable.announce(self.auction, until, self.day(-6), opens_at, **self.by("operator1", -17))

    def _send_indicative_offer(self, login: str) -> None:
        company = self.demo.company_of[login]
        at_max = _SELLERS[login]
        at_min = {code: quantity // 2 for code, quantity in at_max.items()}
        submissions.submit_indicative(self.auction, company, at_max, at_min, **self.by(login, -14))
        guarantee = Guarantee(
            company=company,
            market=Market.PCSU,
            kind="letter",
            reference=f"PCSU-{self.auction.first_month}",
            amount=Preparation(self.auction, self.demo.today).guarantee_for(at_max),
            bank="Banca Exemplu",
            first_day=self.day(-14),
            last_day=self.auction.last_day,
        )
        self.demo.save(guarantee, self.day(-14))

    def prepare(self, opens_at: datetime) -> None:
        """Every step up to the specifications."""
        auction = self.auction
        self.send_profiles(*_BUYERS)
        purchase_offers = self._send_purchase_offers()
        self._announce(opens_at)
        for login in _SELLERS:
            self._send_indicative_offer(login)
        timetable.send_summary(auction, **self.by("operator1", -11))
        for company, quantities in purchase_offers.items():
            anre_decisions.approve_offer(auction, company, quantities, **self.by("anre", -8))
        starts = {code: (Decimal(price), _MAX_VOLUMES[code]) for code, price in _STARTING_PRICES.items()}
        anre_decisions.set_terms(auction, starts, _DECREMENTS, **self.by("anre", -8))
        specifications.specify(
            auction, opens_at, _STAGE_SECONDS, Decimal("0.5"), is_automatic=False, **self.by("operator1", -6)
        )

    def _place_bids(self, played: Round) -> None:
        """Each later seller bids a little later, and gives up at a higher price."""
        position = live.position_before(self.auction, played.number)
        for rank, (login, quantities) in enumerate(_SELLERS.items()):
            seat = self.auction.bidders.get(company=self.demo.company_of[login])
            if not position.may_bid(seat.code):
                continue
            curves = {
                code: SupplyCurve(
                    quantities[code], full_price=price * (98 - rank), zero_price=price * (64 + 4 * rank)
                )
                for code, price in _STARTING_PRICES.items()
            }
            offers = robots.bid(position, seat.code, curves)
            sent_at = played.opened_at + timedelta(seconds=40 + 70 * rank)
            bids.place_bid(seat, played.number, offers, actor=self.demo.users[login], now=sent_at)

    def play(self) -> None:
        """Every round, up to the close."""
        played = None
        now = self.auction.opens_at
        assert now is not None
        while self.auction.state in Auction.LIVE:
            played = clock.step(self.auction, played, now, self.demo.users["operator1"])
            if played.stage == Round.Stage.BIDDING:
                self._place_bids(played)
            now = played.ends_at

    def _sign(self, contract: Contract, party: Company) -> None:
        proof = ("contract-semnat.txt", f"Dovadă inventată: {contract}".encode())
        contracts.prove_signing(contract, party, proof, **self.by(self.demo.user_of[party].username, 3))

    def finish(self) -> None:
        """One seller refuses one contract, whose penalty waits for the visitor."""
        run = results.draft_results(self.auction, **self.by("operator1", 1))
        results.publish_results(self.auction, run, actor=self.demo.users["operator2"], now=run.made_at)
        refused_pair = (self.demo.company_of["rival"], self.demo.company_of["firma23"])
        for contract in self.auction.contracts.all():
            if contract.parties == refused_pair:
                self._sign(contract, contract.buyer)
                reason = "Grupul de producție este oprit."
                contracts.record_refusal(contract, contract.seller, reason, **self.by("rival", 4))
            else:
                self._sign(contract, contract.seller)
                self._sign(contract, contract.buyer)
        results.return_guarantees(self.auction, **self.by("operator1", 7))
        results.send_report(self.auction, **self.by("operator1", 7))


def _register_parties(demo: Demo) -> None:
    for login in (*_BUYERS, *_SELLERS):
        company = demo.company_of[login]
        demo.save(Registration(company=company, market=Market.PCSU, status="active", since=demo.founded))
        if login in _BUYERS:
            demo.save(Licence(company=company, kind=Licence.Kind.LAST_RESORT, first_day=demo.founded))


def _latest_opening(first_month: Month) -> date:
    return working_days().add(first_month.first_day, -12)


def _quarter_to_open(today: date) -> Month:
    """The first month of the nearest quarter whose auction may still open today."""
    month = Month.of(today) + 1
    while month.number % 3 != 1 or _latest_opening(month) < today:
        month += 1
    return month


def _keep_sample_profile(demo: Demo, auction: Auction) -> None:
    """A filled workbook, for the visitor to upload as the supplier that has sent none."""
    company = demo.company_of["distributor"]
    profile = forecast(auction, _BUYERS["distributor"])
    workbook = profile_workbook(company.name, company.eic, auction.first_month, auction.zone, profile)
    workbooks.keep("distributor", f"pcsu-profil-{auction.first_month}.xlsx", workbook)


def fill(demo: Demo) -> None:
    _register_parties(demo)
    working = working_days()
    quarter = _quarter_to_open(demo.today)
    past_opening = min(_latest_opening(quarter - 3), working.add(demo.today, -25))
    with jobs.replaying():
        finished = _DemoAuction(demo, quarter - 3, past_opening)
        finished.prepare(datetime.combine(past_opening, time(10), BUCHAREST))
        finished.play()
        finished.finish()
        ready = _DemoAuction(demo, quarter, demo.today)
        ready.prepare(demo.now.replace(second=0, microsecond=0))
        coming = _DemoAuction(demo, quarter + 3, working.add(demo.today, 20))
        coming.send_profiles("firma23")
    _keep_sample_profile(demo, coming.auction)
