"""A delivery day in the test market, built through the real operations."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from auctions.pzu.files.bid_template import write_bid
from auctions.pzu.files.bids import BidFile
from auctions.pzu.models import Zone
from auctions.pzu.operations import bids, clearing, days
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.registry.models import Parameter, Registration
from tests.support.market import FOUNDED


def steps(*pairs):
    """From MW and lei."""
    return tuple((int(Decimal(mw) * 1000), int(Decimal(lei) * 100)) for mw, lei in pairs)


def set_up(market):
    for key, value in {"lowest_price": -500, "highest_price": 3000, "steps": 4}.items():
        Parameter.objects.get_or_create(key=f"pzu.{key}", since=FOUNDED, number=value, source="Test")
    for login in ("hydro", "thermo", "supplier", "rival"):
        Registration.objects.get_or_create(
            company=market.companies[login], market="PZU", status="active", since=FOUNDED
        )


class Pzu:
    """Bids close at 13:00 on the day before, and it is 09:00."""

    def __init__(self, market, day=date(2024, 5, 15), minutes=15, zone=None):
        set_up(market)
        self.market = market
        self.now = datetime.combine(day - timedelta(days=1), time(9), BUCHAREST)
        (self.day,) = days.open_days(
            zone or Zone.objects.get(code="RO"), day, day, minutes, time(13), **self.by("clerk")
        )

    def by(self, login):
        return {"actor": self.market.users[login], "now": self.now}

    def bid(self, login, side, pairs, first=1, last=None):
        intervals = range(first, (last or len(self.day.clock.numbers)) + 1)
        return bids.change(
            self.day, self.market.companies[login], intervals, side, steps(*pairs), **self.by(login)
        )

    def file(self, login, bid_steps):
        company = self.market.companies[login]
        return write_bid(
            company.name,
            BidFile(company.eic, self.day.zone.code, self.day.clock, bid_steps),
            self.day.open_intervals,
        )

    def clear(self):
        self.now = self.day.closes_at
        return clearing.clear(self.day, **self.by("clerk"))

    def notify(self):
        self.clear()
        clearing.give_notice(self.day, self.now + timedelta(minutes=30), **self.by("clerk"))

    def publish(self):
        run = self.clear()
        clearing.publish(self.day, run, **self.by("checker"))
        return run

    def troubled(self):
        """Intervals 1-2 lack sellers, 3-4 buyers and 5 both. In 6-7 the curves do not cross."""
        self.bid("hydro", "sell", [(50, 100), (50, 200)], 3)
        self.bid("hydro", "sell", [], 5, 5)
        self.bid("hydro", "sell", [(10, "310.50")], 6, 7)
        self.bid("supplier", "buy", [(80, 300)], 1, 2)
        self.bid("supplier", "buy", [(80, 300)], 6)
        return self


def ordinary_day(market, day=date(2024, 5, 15)):
    """An hourly day on which 80 MW would trade at 462 lei, within wide price limits."""
    for key, value in {"lowest_price": -2500, "highest_price": 20_000}.items():
        Parameter.objects.get_or_create(key=f"pzu.{key}", since=date(2024, 1, 1), number=value, source="Test")
    pzu = Pzu(market, day, minutes=60)
    pzu.bid("hydro", "sell", [(100, 462)])
    pzu.bid("supplier", "buy", [(80, 600)])
    return pzu
