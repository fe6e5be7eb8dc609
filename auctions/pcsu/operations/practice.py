"""A practice auction (art. 71 m): one user against automatic bidders, with made-up figures and no obligation."""

import random
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import PermissionDenied
from django.db import transaction

from auctions.pcsu import events
from auctions.pcsu.models import Auction, Bidder, Round
from auctions.pcsu.operations import clock
from auctions.pcsu.operations.anre_decisions import Schedule, make_products
from auctions.pcsu.queries.live import LiveAuction
from auctions.pcsu.rules.inputs import (
    AdmittedBidder,
    Decrement,
    ProductSetup,
    Specifications,
)
from auctions.pcsu.rules.robots import SupplyCurve
from opcom_portal.market.periods import BUCHAREST, Month, local_day
from opcom_portal.records.operations import audit
from opcom_portal.registry.models import User

TRAINEE = "trainee"
"""The code of the user's seat."""
_PRODUCTS = (
    ProductSetup(id="band", demand=100, start_price=Decimal(500), max_volume=60),
    ProductSetup(id="peak1", demand=50, start_price=Decimal(620), max_volume=30),
    ProductSetup(id="peak2", demand=30, start_price=Decimal(700), max_volume=20),
)
_PEAKS = (Schedule(range(5), range(6, 22)), Schedule(range(7), range(17, 22)))
_DECREMENTS = (
    Decrement(excess_from=Decimal(1), percent=Decimal(3)),
    Decrement(excess_from=Decimal("1.3"), percent=Decimal(4)),
    Decrement(excess_from=Decimal("1.7"), percent=Decimal(6)),
)
_TRAINEE_MEGAWATTS = {"band": 40, "peak1": 20, "peak2": 10}
_ROBOTS = 4


def _random_curve(product: ProductSetup, chance: random.Random) -> SupplyCurve:
    one_percent_in_bani = int(product.start_price)
    return SupplyCurve(
        quantity=chance.randint(product.max_volume * 6 // 10, product.max_volume * 9 // 10),
        full_price=one_percent_in_bani * chance.randint(92, 99),
        zero_price=one_percent_in_bani * chance.randint(72, 82),
    )


def _robot(auction: Auction, number: int, chance: random.Random) -> Bidder:
    curves = {product.id: _random_curve(product, chance) for product in _PRODUCTS}
    eligibility = sum(curve.quantity for curve in curves.values())
    return Bidder(auction=auction, code=f"robot{number}", curves=curves, eligibility=eligibility)


def _create_auction(trainee: User, now: datetime) -> Auction:
    month = Month.of(local_day(now))
    months_into_quarter = (month.number - 1) % 3
    auction = Auction.objects.create(
        first_month=month + (3 - months_into_quarter),
        trainee=trainee,
        zone_name=BUCHAREST.key,
        opens_at=now,
        stage_seconds={Round.Stage.BIDDING: 300, Round.Stage.CALCULATION: 2, Round.Stage.REPORTING: 10},
        excess_step=Decimal("0.5"),
        is_automatic=True,
    )
    make_products(auction, _PEAKS)
    return auction


@transaction.atomic
def start(*, actor: User, now: datetime) -> Bidder:
    """Opens a practice auction and gives the user's seat in it. Any that the user has not finished is cancelled."""
    Auction.objects.filter(trainee=actor, state__in=Auction.LIVE).update(state=Auction.State.CANCELLED)
    auction = _create_auction(actor, now)
    trainee_seat = Bidder(
        auction=auction,
        code=TRAINEE,
        eligibility=sum(_TRAINEE_MEGAWATTS.values()),
        indicated=_TRAINEE_MEGAWATTS,
    )
    chance = random.Random(auction.pk)
    robot_seats = [_robot(auction, number, chance) for number in range(1, _ROBOTS + 1)]
    seats = Bidder.objects.bulk_create([trainee_seat, *robot_seats])
    bidders = tuple(AdmittedBidder(id=seat.code, eligibility=seat.eligibility) for seat in seats)
    auction.given = Specifications(products=_PRODUCTS, decrements=_DECREMENTS, bidders=bidders).as_json()
    clock.step(auction, None, now)
    audit.record(events.PRACTICE_STARTED, actor.username, actor=actor, now=now)
    return trainee_seat


@transaction.atomic
def skip_ahead(auction: Auction, seen: str, *, actor: User, now: datetime) -> None:
    """Takes the trainee to the next round's bidding, or to the close, unless the step `seen` has already passed."""
    if auction.trainee != actor:
        raise PermissionDenied
    played = clock.catch_up(auction, now)
    if LiveAuction(auction, played, now).step != seen:
        return
    while auction.state == Auction.State.RUNNING:
        played = clock.step(auction, played, now)
        if played.stage == Round.Stage.BIDDING:
            break
