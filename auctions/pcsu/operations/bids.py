"""What a bidder does in a round."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from auctions.pcsu import events, parameters
from auctions.pcsu.models import Auction, Bid, Bidder, Notice, Product, Round
from auctions.pcsu.operations import clock
from auctions.pcsu.operations.notices import record_notice
from auctions.pcsu.operations.quantities import check_megawatts
from auctions.pcsu.queries import live
from auctions.pcsu.rules.bids import Breach, breaches
from auctions.pcsu.rules.state import Offers
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Market, Registration, User


def _require_seat(seat: Bidder, actor: User, now: datetime) -> None:
    """Only an admitted and active company's users, or a practice auction's trainee, act for a seat."""
    is_automatic = bool(seat.curves)
    if seat.left_out or is_automatic:
        raise PermissionDenied
    if seat.company is None:
        if seat.auction.trainee != actor:
            raise PermissionDenied
        return
    require(actor, or_for=seat.company)
    if seat.company.status_on(Market.PCSU, local_day(now)) != Registration.Status.ACTIVE:
        message = _("%(company)s is not active on %(market)s.") % {"company": seat.company, "market": "PCSU"}
        raise Refusal(message, code="pcsu.company_not_active")


def _lock_open_round(auction: Auction, number: int, now: datetime) -> Round | None:
    """The round with that number, if it takes bids now.

    Closing the stage takes the same lock, so whatever is stored under it is counted.
    """
    played = clock.catch_up(auction, now)
    if played is None or played.number != number:
        return None
    is_open = auction.state == Auction.State.RUNNING and played.stage == Round.Stage.BIDDING
    return played if is_open else None


def too_late(auction: Auction, number: int) -> Refusal:
    """The refusal to raise when that round takes no bids now."""
    if auction.state == Auction.State.SUSPENDED:
        message = _("The auction is suspended. Send this again when it resumes (art. 47(1) a).")
        return Refusal(message, code="pcsu.auction_suspended")
    message = _("Bidding in round %(number)s is not open, so this was not taken (art. 47(1) a).")
    return Refusal(message % {"number": number}, code="pcsu.bidding_not_open")


def _no_eligibility() -> Refusal:
    return Refusal(_("You have no eligibility in this round (art. 43(2))."), code="pcsu.no_eligibility")


def cited(breach: Breach) -> str:
    """One line of an invalid bid's refusal: the product, the cause and the article."""
    place = f"{Product.Code(breach.product).label}: " if breach.product else ""
    return f"{place}{breach.message} (art. {breach.article})"


def _check_figures(auction: Auction, offers: Offers) -> None:
    """What no form could have sent is refused outright, and not kept as an invalid bid."""
    for offer in offers.values():
        check_megawatts(
            [offer.offered, offer.withdrawn, *(transfer.quantity for transfer in offer.transfers)]
        )
    if not offers.keys() <= {product.id for product in auction.specifications.products}:
        raise Refusal(
            _("The bid names a product that this auction does not have."), code="pcsu.unknown_product"
        )


def _store_bid(
    seat: Bidder, played: Round, offers: Offers, bid_breaches: Sequence[Breach], actor: User, now: datetime
) -> Bid:
    """A valid bid that repeats the bidder's last one is not stored again."""
    stored_form = Bid.stored_form(offers)
    earlier_bids = list(seat.bids.filter(round=played))
    if not bid_breaches and earlier_bids and earlier_bids[-1].given == stored_form:
        return earlier_bids[-1]
    bid = Bid.objects.create(
        round=played,
        bidder=seat,
        number=f"L{seat.auction_id}-{seat.code[-6:].upper()}-R{played.number}-{len(earlier_bids) + 1}",
        given=stored_form,
        breached=list(dict.fromkeys(breach.article for breach in bid_breaches)),
        sent_by=actor,
        received_at=now,
    )
    if seat.company:
        event = events.INVALID_BID_SENT if bid_breaches else events.BID_SENT
        audit.record(event, bid, actor=actor, now=now, company=seat.company)
    return bid


def place_bid(seat: Bidder, number: int, offers: Offers, *, actor: User, now: datetime) -> Bid:
    """Takes a bid for the round with that number. It refuses one that is late or invalid.

    An invalid bid is kept for the record, and leaves the last valid one in force (art. 46, 47). That is why the
    refusals are raised only after the transaction.
    """
    _require_seat(seat, actor, now)
    if not offers:
        raise _no_eligibility()
    auction = seat.auction
    _check_figures(auction, offers)
    with transaction.atomic():
        played = _lock_open_round(auction, number, now)
        if played:
            bid_breaches = breaches(live.position_before(auction, number), seat.code, offers)
            bid = _store_bid(seat, played, offers, bid_breaches, actor, now)
    if played is None:
        raise too_late(auction, number)
    if bid_breaches:
        raise Refusal("\n".join(cited(breach) for breach in bid_breaches), code="pcsu.invalid_bid")
    return bid


@transaction.atomic
def extend(seat: Bidder, number: int, minutes: int, *, actor: User, now: datetime) -> None:
    """Lengthens the open round. Each bidder may ask once, and a round's longest request counts (art. 40(3))."""
    _require_seat(seat, actor, now)
    auction = seat.auction
    most_minutes = parameters.EXTENSION.whole(local_day(now))
    played = _lock_open_round(auction, number, now)
    if played is None:
        raise too_late(auction, number)
    if not live.position_before(auction, number).may_bid(seat.code):
        raise _no_eligibility()
    if not 1 <= minutes <= most_minutes:
        message = _("An extension is from 1 to %(most)s minutes (art. 40(3)).") % {"most": most_minutes}
        raise Refusal(message, code="pcsu.extension_out_of_range")
    was_unused = Bidder.objects.filter(pk=seat.pk, extended_round=None).update(extended_round=number)
    if not was_unused:
        raise Refusal(
            _("You have already used your one extension (art. 40(3))."), code="pcsu.extension_already_used"
        )
    seat.extended_round = number
    if minutes > played.extension:
        played.ends_at += timedelta(minutes=minutes - played.extension)
        played.extension = minutes
        played.save()
        record_notice(auction, Notice.Kind.EXTENSION, now, until=played.ends_at, article="40(3)")
    if seat.company:
        facts = {"minutes": minutes}
        audit.record(
            events.EXTENSION_REQUESTED, auction, actor=actor, now=now, company=seat.company, data=facts
        )
