"""What a bidder does in a round."""

from datetime import datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from auctions.pcsu import parameters
from auctions.pcsu.models import Auction, Bid, Bidder, Notice, Round
from auctions.pcsu.operations import clock
from auctions.pcsu.operations.common import record
from auctions.pcsu.queries import live
from auctions.pcsu.queries.explaining import cited
from auctions.pcsu.rules.bids import breaches
from auctions.pcsu.rules.calculation import write_bid
from auctions.pcsu.rules.state import Offers
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Market, Registration, User


def _require_seat(seat: Bidder, actor: User, now: datetime) -> None:
    if seat.left_out or seat.curves or (seat.company is None and seat.auction.trainee != actor):
        raise PermissionDenied
    if seat.company:
        require(actor, or_for=seat.company)
        if seat.company.status_on(Market.PCSU, local_day(now)) != Registration.Status.ACTIVE:
            raise Refusal(
                _("%(company)s is not active on %(market)s.") % {"company": seat.company, "market": "PCSU"}
            )


def _open_round(auction: Auction, number: int, now: datetime) -> Round | None:
    """Takes the lock that closing the stage takes too, so what is stored under it is counted."""
    played = clock.catch_up(auction, now)
    is_open = played and auction.state == Auction.State.RUNNING and played.stage == Round.Stage.BIDDING
    return played if played and is_open and played.number == number else None


def too_late(auction: Auction, number: int) -> Refusal:
    if auction.state == Auction.State.SUSPENDED:
        return Refusal(_("The auction is suspended. Send this again when it resumes (art. 47(1) a)."))
    return Refusal(
        _("Bidding in round %(number)s is not open, so this was not taken (art. 47(1) a).")
        % {"number": number}
    )


def place_bid(seat: Bidder, number: int, offers: Offers, *, actor: User, now: datetime) -> Bid:
    """An invalid bid is kept for the record, and leaves the last valid one in force (art. 46, 47)."""
    _require_seat(seat, actor, now)
    if not offers:
        raise Refusal(_("You have no eligibility in this round (art. 43(2))."))
    auction, given = seat.auction, write_bid(offers)
    with transaction.atomic():
        if played := _open_round(auction, number, now):
            found = breaches(live.position_before(auction, number), seat.code, offers)
            earlier = list(seat.bids.filter(round=played))
            if not found and earlier and earlier[-1].given == given:
                return earlier[-1]
            bid = Bid.objects.create(
                round=played,
                bidder=seat,
                number=f"L{auction.pk}-{seat.code[-6:].upper()}-R{number}-{len(earlier) + 1}",
                given=given,
                breached=list(dict.fromkeys(breach.article for breach in found)),
                sent_by=actor,
                received_at=now,
            )
            if seat.company:
                action = gettext_noop("Sent an invalid bid") if found else gettext_noop("Sent a bid")
                audit.note(action, bid, actor=actor, now=now, company=seat.company)
    if played is None:
        raise too_late(auction, number)
    if found:
        raise Refusal("\n".join(map(cited, found)))
    return bid


@transaction.atomic
def extend(seat: Bidder, number: int, minutes: int, *, actor: User, now: datetime) -> None:
    """Art. 40(3): once for each bidder. Of several requests in a round, the longest counts."""
    _require_seat(seat, actor, now)
    auction, most = seat.auction, parameters.EXTENSION.whole(local_day(now))
    if (played := _open_round(auction, number, now)) is None:
        raise too_late(auction, number)
    if not live.position_before(auction, number).may_bid(seat.code):
        raise Refusal(_("You have no eligibility in this round (art. 43(2))."))
    if not 1 <= minutes <= most:
        raise Refusal(_("An extension is from 1 to %(most)s minutes (art. 40(3)).") % {"most": most})
    if not Bidder.objects.filter(pk=seat.pk, extended_round=None).update(extended_round=number):
        raise Refusal(_("You have already used your one extension (art. 40(3))."))
    seat.extended_round = number
    if minutes > played.extension:
        played.ends_at += timedelta(minutes=minutes - played.extension)
        played.extension = minutes
        played.save()
        record(auction, Notice.Kind.EXTENSION, now, until=played.ends_at, article="40(3)")
    if seat.company:
        details = {"min": str(minutes)}
        audit.note(
            gettext_noop("Asked to extend a round"),
            auction,
            actor=actor,
            now=now,
            company=seat.company,
            details=details,
        )
