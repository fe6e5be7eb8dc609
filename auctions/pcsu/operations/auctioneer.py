"""The auctioneer's word, and the special procedures (art. 66-70)."""

from datetime import datetime, time, timedelta

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from auctions.pcsu.models import Auction, Notice, Round
from auctions.pcsu.operations import clock
from auctions.pcsu.operations.common import locked, record, tell
from auctions.pcsu.queries import live
from auctions.pcsu.queries.desk import Desk
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User

_State = Auction.State
EVENING, FAULT = "67 a", "67 b"
_DAY_ENDS, _DAY_STARTS = time(16), time(8)


def _desk(auction: Auction, actor: User, now: datetime, *states: str) -> Desk:
    require(actor, Role.OPERATOR)
    played = clock.catch_up(auction, now)
    return Desk(locked(auction, *states), played, now)


@transaction.atomic
def advance(auction: Auction, seen: str, reason: str = "", *, actor: User, now: datetime) -> bool:
    """`seen` is the step that the auctioneer was looking at, so that a double click moves on once."""
    desk = _desk(auction, actor, now)
    if desk.step != seen:
        return False
    locked(auction, _State.SPECIFIED, _State.RUNNING)
    if desk.round is None and desk.milliseconds_left:
        raise Refusal(_("The auction cannot open before the time that was published."))
    if desk.is_bidding and desk.round and (desk.missing or desk.round.extension):
        if not reason.strip():
            raise Refusal(
                _("A bidder has not bid yet, or has asked for more time. Closing early needs a reason.")
            )
        record(auction, Notice.Kind.DEPARTURE, now, article="40", text=f"R{desk.round}: {reason.strip()}")
    clock.step(auction, desk.round, now, actor)
    return True


@transaction.atomic
def set_automatic(auction: Auction, is_automatic: bool, *, actor: User, now: datetime) -> None:
    _desk(auction, actor, now, *Auction.LIVE)
    auction.is_automatic = is_automatic
    auction.save()
    action = (
        gettext_noop("Let an auction advance by itself")
        if is_automatic
        else gettext_noop("Took over an auction's stages")
    )
    audit.note(action, auction, actor=actor, now=now)


def _cancel(auction: Auction, article: str, reason: str, actor: User, now: datetime) -> None:
    auction.state = _State.CANCELLED
    auction.save()
    record(auction, Notice.Kind.CANCELLATION, now, article=article, text=reason)
    audit.note(gettext_noop("Cancelled an auction"), auction, actor=actor, now=now, details={"art.": article})


@transaction.atomic
def reduce_demand(auction: Auction, product: str, *, actor: User, now: datetime) -> None:
    """Art. 66 and 69. Bidders are not told, since the new demand would give the excess away."""
    desk = _desk(auction, actor, now, _State.RUNNING, _State.SUSPENDED)
    with translation.override("ro"):
        found = next(
            (row | {"product": str(row["product"])} for row in desk.reductions if row["code"] == product),
            None,
        )
    if found is None or desk.round is None:
        raise Refusal(
            _(
                "Demand is reduced only in the calculation stage of round 1 or 2, where the excess is low (art. 66)."
            )
        )
    desk.round.reduced.append(product)
    clock.calculate(auction, desk.round)
    desk.round.save()
    text = "{product}: {demand} MW → {reduced} MW".format(**found)
    notice = record(auction, Notice.Kind.REDUCTION, now, article="66", text=text)
    audit.note(gettext_noop("Reduced an auction's demand"), f"{auction}, {text}", actor=actor, now=now)
    buyers = Company.objects.filter(pk__in=[each["company"] for each in auction.given["buyers"]])
    told = gettext_lazy(
        "A product's demand was reduced, and your purchase offer shrinks in proportion (art. 66)."
    )
    tell(auction, buyers, f"notice-{notice.pk}", notice, told, now=now)
    if found["cancels"]:
        _cancel(auction, "69", "", actor, now)


@transaction.atomic
def suspend(auction: Auction, article: str, reason: str, *, actor: User, now: datetime) -> None:
    """Art. 67."""
    desk, local = _desk(auction, actor, now, _State.RUNNING), now.astimezone(BUCHAREST)
    until = now + timedelta(hours=24)
    if article == EVENING:
        if local.time() < _DAY_ENDS or desk.round is None or desk.round.stage != Round.Stage.REPORTING:
            raise Refusal(
                _(
                    "The auction is suspended for the night only after 16:00, once the round is reported (art. 67 a)."
                )
            )
        until = datetime.combine(local.date() + timedelta(days=1), _DAY_STARTS, BUCHAREST)
    elif not reason.strip():
        raise Refusal(_("Say what the fault is."))
    clock.pause(auction, now, until, article, reason.strip(), now)
    audit.note(gettext_noop("Suspended an auction"), auction, actor=actor, now=now, details={"art.": article})


@transaction.atomic
def resume(auction: Auction, *, actor: User, now: datetime) -> None:
    require(actor, Role.OPERATOR)
    played: Round | None = live.present_round(locked(auction, _State.SUSPENDED))
    assert played is not None and auction.resumes_at is not None
    if auction.notices.filter(kind=Notice.Kind.SUSPENSION)[0].article == EVENING and now < auction.resumes_at:
        raise Refusal(_("The auction cannot open before the time that was published."))
    clock.go_on(auction, played, now)
    audit.note(gettext_noop("Resumed an auction"), auction, actor=actor, now=now)


@transaction.atomic
def cancel(auction: Auction, reason: str, *, actor: User, now: datetime) -> None:
    """ANRE's decision (art. 68), which staff may record."""
    require(actor, Role.ANRE, Role.OPERATOR)
    locked(auction, *(state for state in _State if state != _State.CANCELLED))
    _cancel(auction, "68 b" if auction.rounds.exists() else "68 a", reason, actor, now)
