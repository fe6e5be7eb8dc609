"""PZU's part of the demo: a published day with all four situations, one that waits for its notice, and open days."""

from datetime import datetime, time, timedelta
from typing import NamedTuple

from auctions.pzu import parameters
from auctions.pzu.files.bid_template import write_bid
from auctions.pzu.files.bids import BidFile
from auctions.pzu.models import Day, Zone
from auctions.pzu.operations import bids, clearing, days
from auctions.pzu.rules.bids import BUY, SELL, Step, Steps
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Market, Registration


class _Bidder(NamedTuple):
    side: str
    megawatts: int


_BIDDERS = {
    "producer": _Bidder(SELL, 420),
    "firma1": _Bidder(SELL, 600),
    "firma2": _Bidder(SELL, 330),
    "supplier": _Bidder(BUY, 520),
    "rival": _Bidder(BUY, 380),
    "distributor": _Bidder(BUY, 260),
}
_LOAD_BY_HOUR = (
    *(62, 58, 56, 55, 57, 66, 84, 100, 104, 96, 86, 78),
    *(74, 74, 80, 90, 106, 122, 130, 126, 112, 96, 80, 68),
)
"""In percent, before and after noon."""
_HOUR_WITHOUT_BUYERS = 3
_HOUR_WITHOUT_SELLERS = 11
_HOUR_WITHOUT_BIDS = 15
_HOUR_WITHOUT_CROSSING = 19
_USUAL_GATE = time(13)


def _hourly_steps(bidder: _Bidder, hour: int, *, troubled: bool) -> list[Step]:
    """Three equal steps. A troubled day has an hour in each situation of art. 2."""
    load = _LOAD_BY_HOUR[hour]
    if bidder.side == SELL:
        idle_hours = (_HOUR_WITHOUT_BIDS, _HOUR_WITHOUT_SELLERS)
        kilowatts = bidder.megawatts * 1000
        prices = (18_000, 42_000, 30_000 + 450 * load)
        if troubled and hour == _HOUR_WITHOUT_CROSSING:
            prices = (160_000, 175_000, 190_000)
    else:
        idle_hours = (_HOUR_WITHOUT_BIDS, _HOUR_WITHOUT_BUYERS)
        kilowatts = bidder.megawatts * 9 * load
        prices = (150_000, 95_000, 520 * load)
    if troubled and hour in idle_hours:
        return []
    third = kilowatts // 3 // 100 * 100
    return [(third, price) for price in prices]


def _invented_bid(demo: Demo, day: Day, login: str, *, troubled: bool) -> Steps:
    bidder = _BIDDERS[login]
    price_shifts = [demo.chance.randrange(-1500, 1500) for _hour in _LOAD_BY_HOUR]
    bid = {}
    for interval, start in enumerate(day.clock.starts, 1):
        hour = start // 60
        steps = _hourly_steps(bidder, hour, troubled=troubled)
        if steps:
            shift = price_shifts[hour]
            bid[interval, bidder.side] = tuple((quantity, price + shift) for quantity, price in steps)
    return bid


def _day_with_bids(demo: Demo, zone: Zone, days_ahead: int, gate: datetime) -> Day:
    delivery = demo.today + timedelta(days=days_ahead)
    opened_at = gate - timedelta(hours=5)
    sent_at = opened_at + timedelta(hours=2)
    gate_time = gate.astimezone(BUCHAREST).time()
    clerk = demo.users["operator1"]
    (day,) = days.open_days(zone, delivery, delivery, 15, gate_time, actor=clerk, now=opened_at)
    for login in _BIDDERS:
        steps = _invented_bid(demo, day, login, troubled=True)
        bids.submit_bid(day, demo.company_of[login], steps, actor=demo.users[login], now=sent_at)
    return day


def _reopen_and_publish(demo: Demo, day: Day) -> None:
    """New bids cure half an hour in two of the situations."""
    clerk = demo.users["operator1"]
    later_gate = day.gate + timedelta(minutes=40)
    clearing.clear(day, actor=clerk, now=day.gate)
    clearing.give_notice(day, later_gate, actor=clerk, now=day.gate)
    for login, hour in (("supplier", _HOUR_WITHOUT_BUYERS), ("producer", _HOUR_WITHOUT_SELLERS)):
        first_interval = day.clock.starts.index(hour * 60) + 1
        bids.change(
            day,
            demo.company_of[login],
            range(first_interval, first_interval + 2),
            _BIDDERS[login].side,
            ((300_000, 45_000),),
            actor=demo.users[login],
            now=later_gate - timedelta(minutes=9),
        )
    run = clearing.clear(day, actor=clerk, now=later_gate)
    clearing.publish(day, run, actor=demo.users["operator2"], now=later_gate)


def _set_up_market(demo: Demo) -> None:
    demo.invent(parameters.LOWEST, "-2500")
    demo.invent(parameters.HIGHEST, "20000")
    demo.invent(parameters.STEPS, "25")
    for login in _BIDDERS:
        company = demo.company_of[login]
        demo.save(Registration(company=company, market=Market.PZU, status="active", since=demo.founded))


def _open_coming_week(demo: Demo, zone: Zone) -> None:
    """Two participants get a filled workbook to upload for the first of its days."""
    first = demo.today + timedelta(days=2)
    last = demo.today + timedelta(days=8)
    week = days.open_days(zone, first, last, 15, _USUAL_GATE, actor=demo.users["operator1"], now=demo.now)
    day = week[0]
    for login in ("producer", "supplier"):
        company = demo.company_of[login]
        bid_file = BidFile(company.eic, zone.code, day.clock, _invented_bid(demo, day, login, troubled=False))
        workbooks.keep(login, f"pzu-{day.day}.xlsx", write_bid(company.name, bid_file, day.clock.numbers))


def fill(demo: Demo) -> None:
    _set_up_market(demo)
    zone = Zone.objects.get(code="RO")
    with jobs.replaying():
        yesterdays_gate = datetime.combine(demo.today - timedelta(days=1), _USUAL_GATE, BUCHAREST)
        _reopen_and_publish(demo, _day_with_bids(demo, zone, 0, yesterdays_gate))
        _day_with_bids(demo, zone, 1, demo.now.replace(second=0, microsecond=0))
    _open_coming_week(demo, zone)
