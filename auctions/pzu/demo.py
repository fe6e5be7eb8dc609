"""PZU's part of the demo: a published day with all four situations, one that waits for its notice, and open days."""

from datetime import datetime, time, timedelta

from auctions.pzu import parameters
from auctions.pzu.files.bid_reading import BidFile
from auctions.pzu.files.writing import write_bid
from auctions.pzu.models import Day, Zone
from auctions.pzu.operations import bidding, clearing
from auctions.pzu.rules.bids import BUY, SELL, Step, Steps
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Market, Registration

_BIDDERS = {
    "producer": (SELL, 420),
    "firma1": (SELL, 600),
    "firma2": (SELL, 330),
    "supplier": (BUY, 520),
    "rival": (BUY, 380),
    "distributor": (BUY, 260),
}
_SHAPE = (
    62,
    58,
    56,
    55,
    57,
    66,
    84,
    100,
    104,
    96,
    86,
    78,
    74,
    74,
    80,
    90,
    106,
    122,
    130,
    126,
    112,
    96,
    80,
    68,
)
_NO_BUY, _NO_SELL, _NO_BIDS, _APART = (3,), (11,), (15,), (19,)
"""Hours."""


def _steps(demo: Demo, day: Day, login: str, *, troubled: bool) -> Steps:
    (side, size), found = _BIDDERS[login], dict[tuple[int, str], tuple[Step, ...]]()
    by_hour = [demo.chance.randrange(-1500, 1500) for _hour in _SHAPE]
    for interval, start in enumerate(day.clock.starts, 1):
        hour = start // 60
        if troubled and hour in (*_NO_BIDS, *(_NO_SELL if side == SELL else _NO_BUY)):
            continue
        third = size * (1000 if side == SELL else 9 * _SHAPE[hour]) // 3 // 100 * 100
        prices = (
            (18_000, 42_000, 30_000 + 450 * _SHAPE[hour])
            if side == SELL
            else (150_000, 95_000, 520 * _SHAPE[hour])
        )
        if troubled and hour in _APART:
            prices = (160_000, 175_000, 190_000) if side == SELL else prices
        found[interval, side] = tuple((third, price + by_hour[hour]) for price in prices)
    return found


def _collect(demo: Demo, offset: int, gate: datetime) -> Day:
    delivery, opened = demo.today + timedelta(days=offset), gate - timedelta(hours=5)
    closes, zone = gate.astimezone(BUCHAREST).time(), Zone.objects.get(code="RO")
    (day,) = clearing.open_days(
        zone, delivery, delivery, 15, closes, actor=demo.users["operator1"], now=opened
    )
    for login in _BIDDERS:
        steps = _steps(demo, day, login, troubled=True)
        bidding.submit(
            day, demo.company_of[login], steps, actor=demo.users[login], now=opened + timedelta(hours=2)
        )
    return day


def _finish(demo: Demo, day: Day) -> None:
    """New bids cure half an hour in two of the situations."""
    first, second, later = demo.users["operator1"], demo.users["operator2"], day.gate + timedelta(minutes=40)
    clearing.clear(day, actor=first, now=day.gate)
    clearing.give_notice(day, later, actor=first, now=day.gate)
    for login, hour in (("supplier", _NO_BUY[0]), ("producer", _NO_SELL[0])):
        start, side = day.clock.starts.index(hour * 60) + 1, _BIDDERS[login][0]
        bidding.change(
            day,
            demo.company_of[login],
            range(start, start + 2),
            side,
            ((300_000, 45_000),),
            actor=demo.users[login],
            now=later - timedelta(minutes=9),
        )
    clearing.publish(day, clearing.clear(day, actor=first, now=later), actor=second, now=later)


def fill(demo: Demo) -> None:
    for parameter, value in (
        (parameters.LOWEST, "-2500"),
        (parameters.HIGHEST, "20000"),
        (parameters.STEPS, "25"),
    ):
        demo.invent(parameter, value)
    for login in _BIDDERS:
        demo.save(
            Registration(
                company=demo.company_of[login], market=Market.PZU, status="active", since=demo.founded
            )
        )
    with jobs.replaying():
        _finish(
            demo, _collect(demo, 0, datetime.combine(demo.today - timedelta(days=1), time(13), BUCHAREST))
        )
        waiting = _collect(demo, 1, demo.now.replace(second=0, microsecond=0))
    first, last = (demo.today + timedelta(days=offset) for offset in (2, 8))
    coming = clearing.open_days(
        waiting.zone, first, last, 15, time(13), actor=demo.users["operator1"], now=demo.now
    )[0]
    for login in ("producer", "supplier"):
        company = demo.company_of[login]
        given = BidFile(
            company.eic, coming.zone.code, coming.clock, _steps(demo, coming, login, troubled=False)
        )
        workbooks.keep(login, f"pzu-{coming.day}.xlsx", write_bid(company.name, given, coming.clock.numbers))
