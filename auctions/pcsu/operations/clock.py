"""Moves an auction from stage to stage on the server's clock (art. 40).

All its state is in the database. The portal's clock calls `beat` every second, and every page of a live auction
calls `tick`, so whichever comes first does what is due. A stage starts when it is reached, and so is never skipped.
"""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils.text import format_lazy

from auctions.pcsu import events
from auctions.pcsu.models import Auction, Bid, Notice, Round
from auctions.pcsu.operations.locks import lock_auction
from auctions.pcsu.operations.notices import record_notice
from auctions.pcsu.queries import live, visible
from auctions.pcsu.queries.live import LiveAuction
from auctions.pcsu.rules import robots, rounds
from opcom_portal.records.operations import audit
from opcom_portal.registry.models import User

_State = Auction.State
_Stage = Round.Stage
_BEAT = timedelta(seconds=2)
_LEAST_AFTER_A_BREAK = timedelta(minutes=1)
OUTAGE = timedelta(seconds=10)
"""A longer gap between heartbeats is an outage, whose time is given back."""
LONG_OUTAGE = timedelta(minutes=10)
"""After a longer outage the bidders have left, so the auction does not go on by itself."""


def _length(auction: Auction, stage: str) -> timedelta:
    return timedelta(seconds=auction.stage_seconds[stage])


def calculate(auction: Auction, played: Round) -> None:
    """Calculates the round from the bids that count. The caller saves it."""
    before = live.position_before(auction, played.number)
    played.hold(rounds.play(before, live.counted_offers(played), played.reduced, live.terms(auction)))


def _let_robots_bid(auction: Auction, played: Round, now: datetime) -> None:
    position = live.position_before(auction, played.number)
    for seat in auction.bidders.all():
        if seat.curves and position.may_bid(seat.code):
            offers = robots.bid(position, seat.code, seat.supply_curves)
            Bid.objects.create(
                round=played,
                bidder=seat,
                number=str(played.number),
                given=Bid.stored_form(offers),
                received_at=now,
            )


def _end_bidding(auction: Auction, played: Round, now: datetime) -> None:
    if auction.trainee_id:
        _let_robots_bid(auction, played, now)
    played.stage = _Stage.CALCULATION
    played.bidding_ended_at = now
    calculate(auction, played)


def _start_reporting(auction: Auction, played: Round, now: datetime) -> None:
    played.stage = _Stage.REPORTING
    if played.outcome.position.closed:
        auction.state = _State.CLOSED
        auction.closed_at = now


def step(auction: Auction, played: Round | None, now: datetime, actor: User | None = None) -> Round:
    """Starts the next stage, and gives the round that it belongs to. The caller holds the auction's lock."""
    auction.state = _State.RUNNING
    if played is None:
        played = Round(auction=auction, number=1, opened_at=now)
    elif played.stage == _Stage.BIDDING:
        _end_bidding(auction, played, now)
    elif played.stage == _Stage.CALCULATION:
        _start_reporting(auction, played, now)
    else:
        played = Round(auction=auction, number=played.number + 1, opened_at=now)
    played.ends_at = now + _length(auction, played.stage)
    played.save()
    auction.save()
    if not auction.trainee_id:
        stage = _Stage(played.stage)
        subject = format_lazy("{}, {}: {}", auction, played.number, stage.label)
        facts = {"round": played.number, "stage": stage}
        audit.record(events.STAGE_STARTED, subject, actor=actor, now=now, data=facts)
    return played


def _give_time_back(auction: Auction, played: Round, since: datetime, now: datetime) -> None:
    least = min(_LEAST_AFTER_A_BREAK, _length(auction, played.stage))
    played.ends_at = now + max(played.ends_at - since, least)
    played.save()


def pause(
    auction: Auction, since: datetime, until: datetime, article: str, reason: str, now: datetime
) -> None:
    """Stops the clock as it stood at `since`, and publishes the suspension. The caller holds the lock."""
    auction.state = _State.SUSPENDED
    auction.suspended_at = since
    auction.resumes_at = until
    auction.beat_at = None
    auction.save()
    record_notice(auction, Notice.Kind.SUSPENSION, now, until=until, article=article, text=reason)


def restart(auction: Auction, played: Round, now: datetime) -> None:
    """Ends a pause. The stage gets the time that it had left, and at least a minute. The caller holds the lock."""
    _give_time_back(auction, played, auction.suspended_at or now, now)
    auction.state = _State.RUNNING
    auction.suspended_at = None
    auction.resumes_at = None
    auction.save()
    record_notice(auction, Notice.Kind.RESUMPTION, now)


def _was_down(auction: Auction, now: datetime) -> bool:
    return auction.state == _State.RUNNING and auction.beat_at is not None and now - auction.beat_at > OUTAGE


def _recover(auction: Auction, played: Round, now: datetime) -> None:
    """Nobody loses bidding time to an outage. After a long one the auction is suspended (art. 67 b)."""
    down_since = auction.beat_at or now
    auction.beat_at = None
    auction.save()
    if now - down_since > LONG_OUTAGE and (auction.is_automatic or played.stage == _Stage.BIDDING):
        pause(auction, down_since, now + timedelta(hours=24), "67 b", "", now)
    elif down_since < played.ends_at:
        _give_time_back(auction, played, down_since, now)
        record_notice(auction, Notice.Kind.OUTAGE, now, until=played.ends_at)


def _is_due(auction: Auction, played: Round | None, now: datetime) -> bool:
    """Bidding always ends on time. The rest waits for the auctioneer, unless the auction is automatic."""
    present = LiveAuction(auction, played, now)
    moves_by_itself = auction.is_automatic or (present.is_bidding and auction.state == _State.RUNNING)
    return moves_by_itself and present.ends_at is not None and present.ends_at <= now


def _missed_published_time(auction: Auction, played: Round | None, now: datetime) -> bool:
    """Whether the portal was down at the time published for opening or resuming, so that the bidders have left."""
    published_time = auction.opens_at if played is None else auction.resumes_at
    return published_time is not None and now - published_time > LONG_OUTAGE


def catch_up(auction: Auction, now: datetime) -> Round | None:
    """Takes the lock, does what is due, and gives the present round."""
    lock_auction(auction)
    played = live.present_round(auction)
    if played and _was_down(auction, now):
        _recover(auction, played, now)
    elif _is_due(auction, played, now):
        if _missed_published_time(auction, played, now):
            auction.is_automatic = False
            auction.save()
            record_notice(auction, Notice.Kind.SUSPENSION, now, article="67 b")
        elif played and auction.state == _State.SUSPENDED:
            restart(auction, played, now)
        else:
            played = step(auction, played, now)
    return played


def tick(auction: Auction, now: datetime) -> Round | None:
    """Gives the present round. It takes no lock and writes nothing, unless something is due."""
    played = live.present_round(auction)
    if not (_was_down(auction, now) or _is_due(auction, played, now)):
        return played
    with transaction.atomic():
        return catch_up(auction, now)


def beat(now: datetime) -> None:
    """Does what is due in every live auction, and leaves the heartbeat by whose gaps an outage is known."""
    for auction in visible.real().filter(state__in=Auction.LIVE):
        tick(auction, now)
        if auction.state == _State.RUNNING and (auction.beat_at is None or now - auction.beat_at >= _BEAT):
            Auction.objects.filter(pk=auction.pk, state=_State.RUNNING).update(beat_at=now)
