"""The auctioneer's commands, and the special procedures (art. 66-70)."""

from datetime import datetime, time, timedelta

from django.db import transaction
from django.utils import translation
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from auctions.pcsu import events
from auctions.pcsu.models import Auction, Notice, Round
from auctions.pcsu.operations import clock
from auctions.pcsu.operations.locks import lock_auction
from auctions.pcsu.operations.notices import notify, record_notice
from auctions.pcsu.queries import live
from auctions.pcsu.queries.desk import Desk, PossibleReduction
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.audit_events import Change
from opcom_portal.records.operations import audit
from opcom_portal.records.operations.states import change_state
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User

_State = Auction.State
EVENING = "67 a"
"""The article of a suspension for the night."""
FAULT = "67 b"
"""The article of a suspension for a fault of the platform."""
_DAY_ENDS = time(16)
_DAY_STARTS = time(8)


def _lock_desk(auction: Auction, actor: User, now: datetime, *states: str) -> Desk:
    """Does what the clock has made due first, so that the command meets the auction as it is now."""
    require(actor, Role.OPERATOR)
    played = clock.catch_up(auction, now)
    return Desk(lock_auction(auction, *states), played, now)


def _too_early() -> Refusal:
    return Refusal(
        _("The auction cannot open before the time that was published."), code="pcsu.before_published_time"
    )


@transaction.atomic
def advance(auction: Auction, seen: str, reason: str = "", *, actor: User, now: datetime) -> bool:
    """Starts the next stage, and says whether it did. Cutting a bidder's time short needs a reason.

    `seen` is the step that the auctioneer was looking at, so that a double click moves on once.
    """
    desk = _lock_desk(auction, actor, now)
    if desk.step != seen:
        return False
    lock_auction(auction, _State.SPECIFIED, _State.RUNNING)
    if desk.round is None and desk.milliseconds_left:
        raise _too_early()
    if desk.is_bidding and desk.round and (desk.missing or desk.round.extension):
        if not reason.strip():
            message = _("A bidder has not bid yet, or has asked for more time. Closing early needs a reason.")
            raise Refusal(message, code="pcsu.early_close_needs_reason")
        record_notice(
            auction, Notice.Kind.DEPARTURE, now, article="40", text=f"R{desk.round}: {reason.strip()}"
        )
    clock.step(auction, desk.round, now, actor)
    return True


@transaction.atomic
def set_automatic(auction: Auction, is_automatic: bool, *, actor: User, now: datetime) -> None:
    """Chooses whether a live auction's stages follow the clock or wait for the auctioneer."""
    _lock_desk(auction, actor, now, *Auction.LIVE)
    auction.is_automatic = is_automatic
    auction.save()
    audit.record(events.MADE_AUTOMATIC if is_automatic else events.MADE_MANUAL, auction, actor=actor, now=now)


def _cancel(auction: Auction, article: str, reason: str, actor: User, now: datetime) -> None:
    change_state(auction, _State.CANCELLED, events.CANCELLED, actor=actor, now=now, data={"article": article})
    record_notice(auction, Notice.Kind.CANCELLATION, now, article=article, text=reason)


def _report_reduction(auction: Auction, reduction: PossibleReduction, actor: User, now: datetime) -> None:
    """Buyers are told. Bidders are not, since the new demand would give the excess away."""
    summary = format_lazy("{}: {} MW → {} MW", reduction.product.label, reduction.demand, reduction.reduced)
    with translation.override("ro"):
        romanian_summary = str(summary)
    notice = record_notice(auction, Notice.Kind.REDUCTION, now, article="66", text=romanian_summary)
    facts = {"product": reduction.product, "demand": Change(reduction.demand, reduction.reduced)}
    audit.record(
        events.DEMAND_REDUCED, format_lazy("{}, {}", auction, summary), actor=actor, now=now, data=facts
    )
    buyers = Company.objects.filter(pk__in=[buyer.company for buyer in auction.specifications.buyers or ()])
    text = gettext_lazy(
        "A product's demand was reduced, and your purchase offer shrinks in proportion (art. 66)."
    )
    notify(auction, buyers, f"notice-{notice.pk}", notice, text, now=now)


@transaction.atomic
def reduce_demand(auction: Auction, product: str, *, actor: User, now: datetime) -> None:
    """Reduces the product's demand and calculates the round again. Refused where art. 66 does not allow it.

    If band is then still too thinly offered, the auction is cancelled (art. 69).
    """
    desk = _lock_desk(auction, actor, now, _State.RUNNING, _State.SUSPENDED)
    reduction = next((possible for possible in desk.possible_reductions if possible.product == product), None)
    if reduction is None or desk.round is None:
        message = _(
            "Demand is reduced only in the calculation stage of round 1 or 2, where the excess is low (art. 66)."
        )
        raise Refusal(message, code="pcsu.reduction_not_allowed")
    desk.round.reduced.append(product)
    clock.calculate(auction, desk.round)
    desk.round.save()
    _report_reduction(auction, reduction, actor, now)
    if reduction.cancels:
        _cancel(auction, "69", "", actor, now)


def _next_morning(played: Round | None, now: datetime) -> datetime:
    """When a suspension for the night ends. Refused before the evening, and in the middle of a round."""
    local_time = now.astimezone(BUCHAREST)
    is_reported = played is not None and played.stage == Round.Stage.REPORTING
    if local_time.time() < _DAY_ENDS or not is_reported:
        message = _(
            "The auction is suspended for the night only after 16:00, once the round is reported (art. 67 a)."
        )
        raise Refusal(message, code="pcsu.too_early_for_night_suspension")
    return datetime.combine(local_time.date() + timedelta(days=1), _DAY_STARTS, BUCHAREST)


@transaction.atomic
def suspend(auction: Auction, article: str, reason: str, *, actor: User, now: datetime) -> None:
    """Stops a running auction until the morning or, for a fault that must be named, for 24 hours (art. 67)."""
    desk = _lock_desk(auction, actor, now, _State.RUNNING)
    if article == EVENING:
        until = _next_morning(desk.round, now)
    elif reason.strip():
        until = now + timedelta(hours=24)
    else:
        raise Refusal(_("Say what the fault is."), code="pcsu.suspension_needs_reason")
    clock.pause(auction, now, until, article, reason.strip(), now)
    audit.record(events.SUSPENDED, auction, actor=actor, now=now, data={"article": article})


@transaction.atomic
def resume(auction: Auction, *, actor: User, now: datetime) -> None:
    """Ends a suspension. One for the night cannot end before the time that was published."""
    require(actor, Role.OPERATOR)
    lock_auction(auction, _State.SUSPENDED)
    played = live.present_round(auction)
    assert played is not None and auction.resumes_at is not None
    suspension = auction.notices.filter(kind=Notice.Kind.SUSPENSION).latest("pk")
    if suspension.article == EVENING and now < auction.resumes_at:
        raise _too_early()
    clock.restart(auction, played, now)
    audit.record(events.RESUMED, auction, actor=actor, now=now)


@transaction.atomic
def cancel(auction: Auction, reason: str, *, actor: User, now: datetime) -> None:
    """Records ANRE's decision to cancel, at any time (art. 68). Staff may record it on ANRE's behalf."""
    require(actor, Role.ANRE, Role.OPERATOR)
    lock_auction(auction, *Auction.CANCELLABLE)
    article = "68 b" if auction.rounds.exists() else "68 a"
    _cancel(auction, article, reason, actor, now)
