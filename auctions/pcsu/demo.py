"""PCSU's part of the demo: one auction finished with a refusal, one ready to open, and one being prepared."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np

from auctions.pcsu.files.offers import Need
from auctions.pcsu.files.profiles import Forecast, write_profile
from auctions.pcsu.models import Auction, Round
from auctions.pcsu.operations import anre_decisions, bids, clock, contracts, submissions, timetable
from auctions.pcsu.operations.anre_decisions import Schedule
from auctions.pcsu.queries import live
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.rules import robots
from auctions.pcsu.rules.preparation import hours_of
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import BUCHAREST, Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Guarantee, Licence, Market, Registration
from opcom_portal.registry.queries import working_days

_BUYERS = {"distributor": 70, "firma23": 45}
"""Typical MW."""
_SELLERS = {"producer": (70, 22), "supplier": (60, 18), "rival": (55, 18)}
"""MW of band and of peak."""
_PRICES = {"band": 520, "peak1": 640}
_DECREMENTS = [(Decimal(least), Decimal(cut)) for least, cut in (("1", "2"), ("1.3", "3"), ("1.6", "5"))]


def forecast(auction: Auction, size: int) -> Forecast:
    hours = hours_of(auction.first_month, auction.zone)
    homes = [size * (420 + 9 * (6 - abs(hour - 19)) + 150 * (7 <= hour < 22)) for _day, hour in hours]
    others = [size * (400 + 260 * (day.weekday() < 5 and 6 <= hour < 22)) for day, hour in hours]
    return Forecast(auction.first_month, np.array(homes), np.array(others))


class _Story:
    """One auction, whose steps follow the regulation's gaps up to the day it opens."""

    def __init__(self, demo: Demo, first_month: Month, opening: date) -> None:
        self.demo, self.opening = demo, opening
        self.auction = timetable.open_auction(first_month, **self.by("operator1", -28))

    def day(self, offset: int) -> date:
        return working_days().add(self.opening, offset)

    def by(self, login: str, offset: int) -> Json:
        return {"actor": self.demo.users[login], "now": self.demo.at(self.day(offset))}

    def send_profiles(self, *logins: str) -> None:
        for login in logins:
            given = forecast(self.auction, _BUYERS[login])
            submissions.submit_profile(
                self.auction, self.demo.company_of[login], given, **self.by(login, -24)
            )
        anre_decisions.set_products(self.auction, [Schedule(range(5), range(6, 22))], **self.by("anre", -21))

    def prepare(self, opens_at: datetime) -> None:
        auction, demo = self.auction, self.demo
        self.send_profiles(*_BUYERS)
        offers = {each.company: each.suggested for each in Preparation(auction, demo.today).buyers}
        for company, quantities in offers.items():
            need = Need(company.eic, auction.first_month, quantities)
            submissions.submit_offer(auction, company, need, **self.by(demo.user_of[company].username, -18))
        limits = {
            code: (Decimal(price - 120), Decimal(price), 80 if code == "band" else 30)
            for code, price in _PRICES.items()
        }
        anre_decisions.set_limits(auction, limits, **self.by("anre", -18))
        until = datetime.combine(self.day(-12), time(16), BUCHAREST)
        timetable.announce(auction, until, self.day(-6), opens_at, **self.by("operator1", -17))
        for login, sizes in _SELLERS.items():
            company, at_max = demo.company_of[login], dict(zip(_PRICES, sizes, strict=True))
            submissions.submit_indicative(
                auction,
                company,
                at_max,
                {code: size // 2 for code, size in at_max.items()},
                **self.by(login, -14),
            )
            amount, reference = (
                Preparation(auction, demo.today).guarantee_for(at_max),
                f"PCSU-{auction.first_month}",
            )
            letter = {"bank": "Banca Exemplu", "first_day": self.day(-14), "last_day": auction.last_day}
            demo.save(
                Guarantee(
                    company=company,
                    market=Market.PCSU,
                    kind="letter",
                    reference=reference,
                    amount=amount,
                    **letter,
                ),
                self.day(-14),
            )
        timetable.send_summary(auction, **self.by("operator1", -11))
        for company, quantities in offers.items():
            anre_decisions.approve_offer(auction, company, quantities, **self.by("anre", -8))
        starts = {code: (Decimal(price), 75 if code == "band" else 28) for code, price in _PRICES.items()}
        anre_decisions.set_terms(auction, starts, _DECREMENTS, **self.by("anre", -8))
        stages = dict(zip(Round.Stage.values, (600, 20, 20), strict=True))
        timetable.specify(auction, opens_at, stages, Decimal("0.5"), False, **self.by("operator1", -6))

    def play(self) -> None:
        auction, demo, played = self.auction, self.demo, None
        now = auction.opens_at
        assert now is not None
        while auction.state in Auction.LIVE:
            played = clock.step(auction, played, now, demo.users["operator1"])
            position = live.position_before(auction, played.number)
            for rank, (login, sizes) in enumerate(
                _SELLERS.items() if played.stage == Round.Stage.BIDDING else ()
            ):
                seat = auction.bidders.get(company=demo.company_of[login])
                curves = {
                    code: [size, price * (98 - rank), price * (64 + 4 * rank)]
                    for (code, price), size in zip(_PRICES.items(), sizes, strict=True)
                }
                if position.may_bid(seat.code):
                    offers, moment = (
                        robots.bid(position, seat.code, curves),
                        now + timedelta(seconds=40 + 70 * rank),
                    )
                    bids.place_bid(seat, played.number, offers, actor=demo.users[login], now=moment)
            now = played.ends_at

    def finish(self) -> None:
        """One seller refuses one contract, whose penalty waits for the visitor."""
        auction, users = self.auction, self.demo.user_of
        run = contracts.draft_results(auction, **self.by("operator1", 1))
        contracts.publish_results(auction, run, actor=self.demo.users["operator2"], now=run.made_at)
        for contract in auction.contracts.all():
            refuses = contract.parties == (self.demo.company_of["rival"], self.demo.company_of["firma23"])
            for party in contract.parties[refuses:]:
                proof = ("contract-semnat.txt", f"Dovadă inventată: {contract}".encode())
                contracts.prove_signing(contract, party, proof, **self.by(users[party].username, 3))
            if refuses:
                contracts.record_refusal(
                    contract, contract.seller, "Grupul de producție este oprit.", **self.by("rival", 4)
                )
        contracts.return_guarantees(auction, **self.by("operator1", 7))
        contracts.send_report(auction, **self.by("operator1", 7))


def fill(demo: Demo) -> None:
    for login in (*_BUYERS, *_SELLERS):
        company = demo.company_of[login]
        demo.save(Registration(company=company, market=Market.PCSU, status="active", since=demo.founded))
        if login in _BUYERS:
            demo.save(Licence(company=company, kind=Licence.Kind.LAST_RESORT, first_day=demo.founded))
    working, month = working_days(), Month.of(demo.today)
    ready = next(
        each
        for each in (month + n for n in range(1, 7))
        if each.number % 3 == 1 and working.add(each.first_day, -12) >= demo.today
    )
    opening = min(working.add((ready - 3).first_day, -12), working.add(demo.today, -25))
    with jobs.replaying():
        finished = _Story(demo, ready - 3, opening)
        finished.prepare(datetime.combine(opening, time(10), BUCHAREST))
        finished.play()
        finished.finish()
        _Story(demo, ready, demo.today).prepare(demo.now.replace(second=0, microsecond=0))
        coming = _Story(demo, ready + 3, working.add(demo.today, 20))
        coming.send_profiles("firma23")
    company, auction = demo.company_of["distributor"], coming.auction
    filled = write_profile(
        company.name,
        company.eic,
        auction.first_month,
        auction.zone,
        forecast(auction, _BUYERS["distributor"]),
    )
    workbooks.keep("distributor", f"pcsu-profil-{auction.first_month}.xlsx", filled)
