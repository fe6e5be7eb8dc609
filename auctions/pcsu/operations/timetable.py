"""The operator's steps before an auction: opening its calendar, the announcement and the specifications."""

from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from auctions.pcsu import documents, parameters
from auctions.pcsu.models import Auction, Bidder, Notice
from auctions.pcsu.operations.common import issue, locked, publish, record
from auctions.pcsu.queries import guarantees, reports, visible
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.rules.calculation import PCSU
from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, ZONES, Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, locks, outbox
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Market, Registration, Role, User
from opcom_portal.registry.queries import working_days

_State = Auction.State


@transaction.atomic
def open_auction(first_month: Month, *, actor: User, now: datetime) -> Auction:
    require(actor, Role.OPERATOR)
    locks.lock_name("pcsu")
    day, working = first_month.first_day, working_days()
    if first_month.number % 3 != 1 or day <= local_day(now):
        raise Refusal(_("An auction is for a calendar quarter that has not started (art. 9)."))
    if visible.real().filter(first_month=first_month).exclude(state=_State.CANCELLED).exists():
        raise Refusal(_("That quarter already has an auction."))
    calendar = {step: working.add(day, -days.whole(day)) for step, days in parameters.CALENDAR.items()}
    auction = Auction.objects.create(
        first_month=first_month,
        zone_name=ZONES[parameters.ZONE.whole(day)].key,
        calendar={step: str(due) for step, due in calendar.items()},
        opens_at=datetime.combine(calendar["opening"], time(10), BUCHAREST),
    )
    audit.note(gettext_noop("Opened an auction's calendar"), auction, actor=actor, now=now)
    return auction


def _keep_timetable(
    auction: Auction, specifications_on: date, broken: list[str], departure: str, now: datetime
) -> None:
    """ANRE may shift the deadlines (art. 76). What it allowed is kept for the monitoring report."""
    assert auction.opens_at is not None
    opening = local_day(auction.opens_at)
    earliest = working_days().add(specifications_on, parameters.NOTICE_DAYS.whole(specifications_on))
    if opening < specifications_on or opening >= auction.first_month.first_day:
        raise Refusal(_("The auction opens after its specifications, and before delivery starts."))
    if opening < earliest:
        broken.append(
            _("The opening is before %(day)s, too soon after the specifications (art. 37).")
            % {"day": language.day(earliest)}
        )
    if opening > auction.due("opening"):
        broken.append(
            _("The opening is after %(day)s (art. 38).") % {"day": language.day(auction.due("opening"))}
        )
    if broken and not departure.strip():
        raise Refusal(" ".join((*broken, _("If ANRE has shifted the deadline, give its communication."))))
    if broken:
        record(auction, Notice.Kind.DEPARTURE, now, article="76", text=" ".join((*broken, departure.strip())))


@transaction.atomic
def announce(
    auction: Auction,
    indicative_until: datetime,
    specifications_on: date,
    opens_at: datetime,
    departure: str = "",
    *,
    actor: User,
    now: datetime,
) -> None:
    """Art. 21."""
    require(actor, Role.OPERATOR)
    today = local_day(now)
    stand, broken = Preparation(locked(auction, _State.PREPARING), today), []
    if not stand.products or stand.products[0].max_price is None:
        raise Refusal(_("ANRE has not set the products and their price limits yet."))
    if indicative_until <= now or specifications_on < local_day(indicative_until):
        raise Refusal(_("Indicative offers close in the future, and before the specifications."))
    if local_day(indicative_until) > (
        latest := working_days().add(today, parameters.INDICATIVE_DAYS.whole(today))
    ):
        broken.append(_("Indicative offers close after %(day)s (art. 21 e).") % {"day": language.day(latest)})
    if today > auction.due("announcement"):
        broken.append(
            _("The announcement was due by %(day)s (art. 21).")
            % {"day": language.day(auction.due("announcement"))}
        )
    auction.indicative_until, auction.specifications_on, auction.opens_at = (
        indicative_until,
        specifications_on,
        opens_at,
    )
    _keep_timetable(auction, specifications_on, broken, departure, now)
    auction.state, auction.guarantee_percent = _State.ANNOUNCED, parameters.GUARANTEE.on(today)
    auction.save()
    publish(auction, Notice.Kind.ANNOUNCEMENT, lambda: reports.announcement(stand), actor=actor, now=now)
    audit.note(gettext_noop("Announced an auction"), auction, actor=actor, now=now)


@transaction.atomic
def prolong(auction: Auction, until: datetime, reason: str, *, actor: User, now: datetime) -> None:
    """Art. 23(3): once, by one working day at most."""
    require(actor, Role.OPERATOR)
    before = locked(auction, _State.ANNOUNCED).indicative_until
    assert before is not None
    latest = working_days().add(local_day(before), 1)
    if auction.is_extended or auction.summary_id or auction.decrements:
        raise Refusal(_("The time was already extended, or the offers have gone to ANRE."))
    if until <= max(before, now) or local_day(until) > latest:
        raise Refusal(
            _("The new time must be later than the present one, and on %(day)s at the latest.")
            % {"day": language.day(latest)}
        )
    auction.indicative_until, auction.is_extended = until, True
    auction.save()
    record(auction, Notice.Kind.PROLONGATION, now, until=until, article="23(3)", text=reason)
    audit.note(gettext_noop("Extended the time for indicative offers"), auction, actor=actor, now=now)


def after_indicative_offers(auction: Auction, now: datetime) -> Preparation:
    until = locked(auction, _State.ANNOUNCED).indicative_until
    if until is None or now < until:
        raise Refusal(_("Indicative offers are still open."))
    return Preparation(auction, local_day(now))


@transaction.atomic
def send_summary(auction: Auction, *, actor: User, now: datetime) -> Document:
    """Art. 25."""
    require(actor, Role.OPERATOR)
    stand = after_indicative_offers(auction, now)
    auction.summary = sent = issue(
        documents.SUMMARY,
        auction,
        lambda: reports.indicative_offers(stand),
        None,
        auction.summary,
        actor=actor,
        now=now,
    )
    auction.save()
    outbox.send_documents([sent], now=now)
    return sent


def _check_complete(stand: Preparation) -> None:
    if not stand.auction.decrements:
        raise Refusal(_("ANRE has not set the starting prices yet."))
    for (
        buyer
    ) in stand.buyers:  # each must buy here (art. 17). ANRE may approve zeros for one that sent nothing.
        if buyer.approval is None:
            raise Refusal(
                _("ANRE has not approved the purchase offer of %(company)s.") % {"company": buyer.company}
            )
        if (
            any(buyer.approval.quantities.values())
            and buyer.company.status_on(Market.PCSU, stand.today) != Registration.Status.ACTIVE
        ):
            raise Refusal(
                _("%(company)s is not active on %(market)s.") % {"company": buyer.company, "market": "PCSU"}
            )
    for product in stand.products:
        if (product.max_volume or 0) >= (demand := stand.demand(product)):
            message = _(
                "%(product)s: the maximum volume must be below the demand of %(demand)s MW (art. 5(2) bb)."
            )
            raise Refusal(message % {"product": product, "demand": demand})
    if not stand.admitted:
        raise Refusal(
            _("No bidder meets the conditions of art. 19. ANRE may cancel the auction (art. 68 a).")
        )


def _given(stand: Preparation) -> Json:
    day = stand.today
    return {
        "kind": PCSU,
        "products": [
            {
                "id": p.code,
                "demand": stand.demand(p),
                "start_price": str(p.start_price),
                "max_volume": p.max_volume,
                "hours": p.hours,
            }
            for p in stand.products
        ],
        "decrements": stand.auction.decrements,
        "reduction": {
            "reduce_below": str(parameters.REDUCE_BELOW.on(day) / 100),
            "reduce_to": str(parameters.REDUCE_TO.on(day) / 100),
            "band_cut": str(parameters.LARGEST_CUT.on(day)),
        },
        "bidders": [{"id": offer.company.eic, "eligibility": offer.eligibility} for offer in stand.admitted],
        "buyers": [
            {"id": each.company.eic, "company": each.company.pk, "demand": each.approval.quantities}
            for each in stand.buyers
            if each.approval
        ],
    }


@transaction.atomic
def specify(
    auction: Auction,
    opens_at: datetime,
    stage_seconds: Mapping[str, int],
    excess_step: Decimal,
    is_automatic: bool,
    departure: str = "",
    *,
    actor: User,
    now: datetime,
) -> None:
    """Art. 37, 38. It fixes the demand, and who is admitted with what eligibility."""
    require(actor, Role.OPERATOR)
    stand = after_indicative_offers(auction, now)
    if is_automatic and opens_at <= now:
        raise Refusal(_("An auction that opens by itself needs a time in the future."))
    announced, auction.opens_at = Preparation(auction, stand.today).admitted, opens_at
    if dropped := [offer.company for offer in announced if offer not in stand.admitted]:
        message = _(
            "Opening that early would leave out %(company)s, whose convention was signed in time for the announced day."
        )
        raise Refusal(message % {"company": dropped[0]})
    _keep_timetable(auction, stand.today, [], departure, now)
    _check_complete(stand)
    seats = Bidder.objects.bulk_create(
        Bidder(
            auction=auction,
            code=each.company.eic,
            company=each.company,
            eligibility=each.offer.eligibility,
            indicated={
                p.code: min(p.max_volume or 0, each.offer.at_max[p.code], stand.supply(p, [each.offer]) // 1)
                for p in stand.products
            },
            guarantee_needed=each.needed,
            guarantee_held=each.held,
            left_out=each.cause or "",
        )
        for each in stand.sellers
        if each.offer
    )
    for seat in (each for each in seats if not each.left_out):
        assert seat.company is not None
        seat.guarantees.set(guarantees.counted_for(auction, seat.company, stand.today))
    auction.given, auction.state, auction.specifications_on = _given(stand), _State.SPECIFIED, stand.today
    auction.stage_seconds, auction.excess_step, auction.is_automatic = (
        dict(stage_seconds),
        excess_step,
        is_automatic,
    )
    auction.save()
    publish(
        auction, Notice.Kind.SPECIFICATIONS, lambda: reports.specifications(auction), actor=actor, now=now
    )
    audit.note(gettext_noop("Published an auction's specifications"), auction, actor=actor, now=now)
