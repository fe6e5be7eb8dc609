"""The operator's first steps: opening an auction's calendar, the announcement and the indicative offers."""

from collections.abc import Sequence
from datetime import date, datetime, time
from functools import partial

from django.db import transaction
from django.utils.translation import gettext as _

from auctions.pcsu import documents, events, parameters
from auctions.pcsu.models import Auction, Notice
from auctions.pcsu.operations.locks import lock_auction, lock_quarters
from auctions.pcsu.operations.notices import issue_report, publish_report, record_notice
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.reports.preparation import announcement_report, indicative_offers_report
from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, ZONES, Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.states import change_state
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from opcom_portal.registry.queries import working_days

_State = Auction.State
_USUAL_OPENING = time(10)


@transaction.atomic
def open_auction(first_month: Month, *, actor: User, now: datetime) -> Auction:
    """Makes the auction of a coming quarter, with its deadlines. Refused if the quarter has one already."""
    require(actor, Role.OPERATOR)
    lock_quarters()
    first_day = first_month.first_day
    if first_month.number % 3 != 1 or first_day <= local_day(now):
        message = _("An auction is for a calendar quarter that has not started (art. 9).")
        raise Refusal(message, code="pcsu.not_a_coming_quarter")
    if visible.real().filter(first_month=first_month).exclude(state=_State.CANCELLED).exists():
        raise Refusal(_("That quarter already has an auction."), code="pcsu.quarter_has_auction")
    working = working_days()
    calendar = {
        step: working.add(first_day, -days.whole(first_day)) for step, days in parameters.CALENDAR.items()
    }
    auction = Auction.objects.create(
        first_month=first_month,
        zone_name=ZONES[parameters.ZONE.whole(first_day)].key,
        calendar={step: str(due) for step, due in calendar.items()},
        opens_at=datetime.combine(calendar["opening"], _USUAL_OPENING, BUCHAREST),
    )
    audit.record(events.CALENDAR_OPENED, auction, actor=actor, now=now)
    return auction


def opening_departures(auction: Auction, specifications_on: date) -> list[str]:
    """A sentence for each deadline that the opening misses. Refuses an opening that ANRE could not allow either."""
    assert auction.opens_at is not None
    opening = local_day(auction.opens_at)
    if opening < specifications_on or opening >= auction.first_month.first_day:
        message = _("The auction opens after its specifications, and before delivery starts.")
        raise Refusal(message, code="pcsu.opening_out_of_order")
    earliest = working_days().add(specifications_on, parameters.NOTICE_DAYS.whole(specifications_on))
    latest = auction.due("opening")
    departures = []
    if opening < earliest:
        message = _("The opening is before %(day)s, too soon after the specifications (art. 37).")
        departures.append(message % {"day": language.day(earliest)})
    if opening > latest:
        departures.append(_("The opening is after %(day)s (art. 38).") % {"day": language.day(latest)})
    return departures


def check_departures(departures: Sequence[str], communication: str) -> None:
    """Refuses them without ANRE's communication that allows them (art. 76)."""
    if departures and not communication.strip():
        message = " ".join([*departures, _("If ANRE has shifted the deadline, give its communication.")])
        raise Refusal(message, code="pcsu.departure_needs_communication")


def record_departures(auction: Auction, departures: Sequence[str], communication: str, now: datetime) -> None:
    """Checks them, and keeps them for the monitoring report."""
    check_departures(departures, communication)
    if not departures:
        return
    text = " ".join([*departures, communication.strip()])
    record_notice(auction, Notice.Kind.DEPARTURE, now, article="76", text=text)


def closing_departures(indicative_until: datetime, today: date) -> list[str]:
    """A sentence if an announcement published today would give indicative offers too long."""
    latest_close = working_days().add(today, parameters.INDICATIVE_DAYS.whole(today))
    if local_day(indicative_until) <= latest_close:
        return []
    return [_("Indicative offers close after %(day)s (art. 21 e).") % {"day": language.day(latest_close)}]


def check_closing_time(indicative_until: datetime, specifications_on: date, now: datetime) -> None:
    if indicative_until <= now or specifications_on < local_day(indicative_until):
        message = _("Indicative offers close in the future, and before the specifications.")
        raise Refusal(message, code="pcsu.indicative_close_out_of_order")


def check_limits_set(preparation: Preparation) -> None:
    if not preparation.products or preparation.products[0].max_price is None:
        message = _("ANRE has not set the products and their price limits yet.")
        raise Refusal(message, code="pcsu.price_limits_not_set")


def _announcement_departures(auction: Auction, indicative_until: datetime, today: date) -> list[str]:
    departures = closing_departures(indicative_until, today)
    if today > auction.due("announcement"):
        message = _("The announcement was due by %(day)s (art. 21).")
        departures.append(message % {"day": language.day(auction.due("announcement"))})
    return departures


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
    """Publishes the announcement, which opens the indicative offers (art. 21).

    It is refused until ANRE has set the price limits. Dates outside the regulation's need ANRE's communication in
    `departure`.
    """
    require(actor, Role.OPERATOR)
    lock_auction(auction, _State.PREPARING)
    today = local_day(now)
    preparation = Preparation(auction, today)
    check_limits_set(preparation)
    check_closing_time(indicative_until, specifications_on, now)
    auction.indicative_until = indicative_until
    auction.specifications_on = specifications_on
    auction.opens_at = opens_at
    departures = _announcement_departures(auction, indicative_until, today)
    departures += opening_departures(auction, specifications_on)
    record_departures(auction, departures, departure, now)
    auction.guarantee_percent = parameters.GUARANTEE.on(today)
    change_state(auction, _State.ANNOUNCED, events.ANNOUNCED, actor=actor, now=now)
    publish_report(
        auction, Notice.Kind.ANNOUNCEMENT, partial(announcement_report, preparation), actor=actor, now=now
    )


def check_may_prolong(auction: Auction) -> None:
    if auction.is_extended or auction.summary_id or auction.decrements:
        message = _("The time was already extended, or the offers have gone to ANRE.")
        raise Refusal(message, code="pcsu.prolongation_not_possible")


@transaction.atomic
def prolong(auction: Auction, until: datetime, reason: str, *, actor: User, now: datetime) -> None:
    """Gives more time for indicative offers: once, and by one working day at most (art. 23(3))."""
    require(actor, Role.OPERATOR)
    lock_auction(auction, _State.ANNOUNCED)
    assert auction.indicative_until is not None
    check_may_prolong(auction)
    latest_day = working_days().add(local_day(auction.indicative_until), 1)
    if until <= max(auction.indicative_until, now) or local_day(until) > latest_day:
        message = _("The new time must be later than the present one, and on %(day)s at the latest.")
        raise Refusal(message % {"day": language.day(latest_day)}, code="pcsu.prolongation_out_of_range")
    auction.indicative_until = until
    auction.is_extended = True
    auction.save()
    record_notice(auction, Notice.Kind.PROLONGATION, now, until=until, article="23(3)", text=reason)
    audit.record(events.INDICATIVE_TIME_EXTENDED, auction, actor=actor, now=now)


def check_offers_closed(auction: Auction, now: datetime) -> None:
    if auction.indicative_until is None or now < auction.indicative_until:
        raise Refusal(_("Indicative offers are still open."), code="pcsu.indicative_offers_still_open")


def after_indicative_offers(auction: Auction, now: datetime) -> Preparation:
    """Locks an announced auction and gives its preparation. Refused while indicative offers are still open."""
    lock_auction(auction, _State.ANNOUNCED)
    check_offers_closed(auction, now)
    return Preparation(auction, local_day(now))


@transaction.atomic
def send_summary(auction: Auction, *, actor: User, now: datetime) -> Document:
    """Sends ANRE the workbook of indicative offers, once they have closed. It replaces any earlier one (art. 25)."""
    require(actor, Role.OPERATOR)
    preparation = after_indicative_offers(auction, now)
    write_report = partial(indicative_offers_report, preparation)
    document = issue_report(
        documents.INDICATIVE_OFFERS, auction, write_report, actor=actor, now=now, replaces=auction.summary
    )
    auction.summary = document
    auction.save()
    outbox.send_documents([document], now=now)
    return document
