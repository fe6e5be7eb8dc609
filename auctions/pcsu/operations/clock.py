"""Moves an auction from stage to stage on the server's clock (art. 40).

All its state is in the database. The portal's clock calls `beat` every second, and every page of a live auction
calls `tick`, so whichever comes first does what is due. A stage starts when it is reached, and so is never skipped.
"""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext_noop

from auctions.pcsu.models import Auction, Bid, Notice, Round
from auctions.pcsu.operations.common import locked, record
from auctions.pcsu.queries import live, visible
from auctions.pcsu.rules import robots, rounds
from auctions.pcsu.rules.calculation import write_bid
from opcom_portal.records.operations import audit
from opcom_portal.registry.models import User

_State, _Stage = Auction.State, Round.Stage
_BEAT = timedelta(seconds=2)
OUTAGE, LONG_OUTAGE = timedelta(seconds=10), timedelta(minutes=10)
_LEAST_AFTER_A_BREAK = timedelta(minutes=1)


def _length(auction: Auction, stage: str) -> timedelta:
    return timedelta(seconds=auction.stage_seconds[stage])


def calculate(auction: Auction, played: Round) -> None:
    bids = {code: bid.offers for code, bid in live.counted_bids(played).items()}
    played.hold(
        rounds.play(live.position_before(auction, played.number), bids, played.reduced, live.terms(auction))
    )


def _let_robots_bid(auction: Auction, played: Round, now: datetime) -> None:
    position = live.position_before(auction, played.number)
    for seat in (each for each in auction.bidders.all() if each.curves and position.may_bid(each.code)):
        given = write_bid(robots.bid(position, seat.code, seat.curves))
        Bid.objects.create(round=played, bidder=seat, number=str(played.number), given=given, received_at=now)


def step(auction: Auction, played: Round | None, now: datetime, actor: User | None = None) -> Round:
    """To the next stage. The caller holds the lock."""
    auction.state = _State.RUNNING
    if played is None or played.stage == _Stage.REPORTING:
        played = Round(auction=auction, number=played.number + 1 if played else 1, opened_at=now)
    elif played.stage == _Stage.BIDDING:
        if auction.trainee_id:
            _let_robots_bid(auction, played, now)
        played.stage, played.bidding_ended_at = _Stage.CALCULATION, now
        calculate(auction, played)
    else:
        played.stage = _Stage.REPORTING
        if played.outcome.position.closed:
            auction.state, auction.closed_at = _State.CLOSED, now
    played.ends_at = now + _length(auction, played.stage)
    played.save()
    auction.save()
    if not auction.trainee_id:
        with translation.override("ro"):
            subject = f"{auction}, {played.number}: {played.get_stage_display()}"
        audit.note(gettext_noop("Started a stage of an auction"), subject, actor=actor, now=now)
    return played


def _give_back(auction: Auction, played: Round, since: datetime, now: datetime) -> None:
    least = min(_LEAST_AFTER_A_BREAK, _length(auction, played.stage))
    played.ends_at = now + max(played.ends_at - since, least)
    played.save()


def pause(
    auction: Auction, since: datetime, until: datetime, article: str, reason: str, now: datetime
) -> None:
    auction.state, auction.suspended_at, auction.resumes_at, auction.beat_at = (
        _State.SUSPENDED,
        since,
        until,
        None,
    )
    auction.save()
    record(auction, Notice.Kind.SUSPENSION, now, until=until, article=article, text=reason)


def go_on(auction: Auction, played: Round, now: datetime) -> None:
    """The stage has the time left that it had, and at least a minute."""
    _give_back(auction, played, auction.suspended_at or now, now)
    auction.state, auction.suspended_at, auction.resumes_at = _State.RUNNING, None, None
    auction.save()
    record(auction, Notice.Kind.RESUMPTION, now)


def _was_down(auction: Auction, now: datetime) -> bool:
    return auction.state == _State.RUNNING and auction.beat_at is not None and now - auction.beat_at > OUTAGE


def _recover(auction: Auction, played: Round, now: datetime) -> None:
    """Nobody loses bidding time to an outage. After a long one the auction is suspended (art. 67 b)."""
    since, auction.beat_at = auction.beat_at or now, None
    auction.save()
    if now - since > LONG_OUTAGE and (auction.is_automatic or played.stage == _Stage.BIDDING):
        pause(auction, since, now + timedelta(hours=24), "67 b", "", now)
    elif since < played.ends_at:
        _give_back(auction, played, since, now)
        record(auction, Notice.Kind.OUTAGE, now, until=played.ends_at)


def _is_due(auction: Auction, played: Round | None, now: datetime) -> bool:
    """Bidding always ends on time. The rest waits for the auctioneer, unless the auction is automatic."""
    state = live.Live(auction, played, now)
    by_itself = auction.is_automatic or (state.is_bidding and auction.state == _State.RUNNING)
    return by_itself and state.ends_at is not None and state.ends_at <= now


def catch_up(auction: Auction, now: datetime) -> Round | None:
    """Takes the lock, does what is due, and gives the present round."""
    played = live.present_round(locked(auction))
    if played and _was_down(auction, now):
        _recover(auction, played, now)
    elif _is_due(auction, played, now):
        if now - (auction.resumes_at or (played is None and auction.opens_at) or now) > LONG_OUTAGE:
            auction.is_automatic = (
                False  # the portal was down at the published time, and the bidders have left
            )
            auction.save()
            record(auction, Notice.Kind.SUSPENSION, now, article="67 b")
        elif played and auction.state == _State.SUSPENDED:
            go_on(auction, played, now)
        else:
            played = step(auction, played, now)
    return played


def tick(auction: Auction, now: datetime) -> Round | None:
    """Only reads, unless something is due."""
    played = live.present_round(auction)
    if not (_was_down(auction, now) or _is_due(auction, played, now)):
        return played
    with transaction.atomic():
        return catch_up(auction, now)


def beat(now: datetime) -> None:
    for auction in visible.real().filter(state__in=Auction.LIVE):
        tick(auction, now)
        if auction.state == _State.RUNNING and (auction.beat_at is None or now - auction.beat_at >= _BEAT):
            Auction.objects.filter(pk=auction.pk, state=_State.RUNNING).update(beat_at=now)
