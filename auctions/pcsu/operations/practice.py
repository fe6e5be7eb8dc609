"""A practice auction (art. 71 m): one user against automatic bidders, with made-up figures and no obligation."""

import random
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext_noop

from auctions.pcsu.models import Auction, Bidder, Round
from auctions.pcsu.operations import clock
from auctions.pcsu.operations.anre_decisions import Schedule, make_products
from auctions.pcsu.queries.live import Live
from auctions.pcsu.rules.calculation import PCSU
from opcom_portal.market.periods import BUCHAREST, Month, local_day
from opcom_portal.records.operations import audit
from opcom_portal.registry.models import User

TRAINEE = "trainee"
_PRODUCTS = {"band": (100, 500, 60), "peak1": (50, 620, 30), "peak2": (30, 700, 20)}
"""Demand, starting price and VMO."""
_DECREMENTS = (("1", "3"), ("1.3", "4"), ("1.7", "6"))
_OWN = {"band": 40, "peak1": 20, "peak2": 10}


def _robot(auction: Auction, number: int, chance: random.Random) -> Bidder:
    curves = {
        code: [
            chance.randint(volume * 6 // 10, volume * 9 // 10),
            price * chance.randint(92, 99),
            price * chance.randint(72, 82),
        ]
        for code, (_demand, price, volume) in _PRODUCTS.items()
    }
    return Bidder(
        auction=auction,
        code=f"robot{number}",
        curves=curves,
        eligibility=sum(each[0] for each in curves.values()),
    )


@transaction.atomic
def start(*, actor: User, now: datetime) -> Bidder:
    """It takes the place of the user's unfinished one."""
    Auction.objects.filter(trainee=actor, state__in=Auction.LIVE).update(state=Auction.State.CANCELLED)
    month = Month.of(local_day(now))
    auction = Auction.objects.create(
        first_month=month + (3 - (month.number - 1) % 3),
        trainee=actor,
        zone_name=BUCHAREST.key,
        opens_at=now,
        stage_seconds={Round.Stage.BIDDING: 300, Round.Stage.CALCULATION: 2, Round.Stage.REPORTING: 10},
        excess_step=Decimal("0.5"),
        is_automatic=True,
    )
    make_products(auction, [Schedule(range(5), range(6, 22)), Schedule(range(7), range(17, 22))])
    chance = random.Random(auction.pk)
    own = Bidder(auction=auction, code=TRAINEE, eligibility=sum(_OWN.values()), indicated=_OWN)
    seats = Bidder.objects.bulk_create([own, *(_robot(auction, number, chance) for number in range(1, 5))])
    auction.given = {
        "kind": PCSU,
        "products": [
            {"id": code, "demand": demand, "start_price": str(price), "max_volume": volume}
            for code, (demand, price, volume) in _PRODUCTS.items()
        ],
        "decrements": [{"excess_from": least, "percent": cut} for least, cut in _DECREMENTS],
        "bidders": [{"id": seat.code, "eligibility": seat.eligibility} for seat in seats],
    }
    clock.step(auction, None, now)
    audit.note(gettext_noop("Started a practice auction"), actor.username, actor=actor, now=now)
    return own


@transaction.atomic
def skip_ahead(auction: Auction, seen: str, *, actor: User, now: datetime) -> None:
    """To the next round's bidding, or to the close."""
    if auction.trainee != actor:
        raise PermissionDenied
    played = clock.catch_up(auction, now)
    if Live(auction, played, now).step == seen:
        while auction.state == Auction.State.RUNNING:
            if (played := clock.step(auction, played, now)).stage == Round.Stage.BIDDING:
                break
