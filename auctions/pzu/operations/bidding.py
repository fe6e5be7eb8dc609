"""A participant's bid for a day: sent whole, changed in part, copied or withdrawn."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from auctions.pzu import parameters
from auctions.pzu.files.bid_reading import BidFile, read_bid
from auctions.pzu.models import Bid, Day
from auctions.pzu.queries import days
from auctions.pzu.rules import bids
from auctions.pzu.rules.bids import Step, Steps
from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit, outbox, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User


def lock(day: Day) -> Day:
    day.refresh_from_db(from_queryset=Day.objects.select_for_update())
    return day


def read_for(day: Day, company: Company, content: bytes) -> BidFile:
    given = read_bid(content, parameters.limits_on(day.day))
    if given.eic != company.eic:
        raise Refusal(_("The file has another company's EIC code."))
    if (given.zone, given.clock) != (day.zone.code.upper(), day.clock):
        message = _(
            "The file is for %(day)s in the zone %(zone)s, by %(minutes)s minutes. Use this day's template."
        )
        raise Refusal(
            message
            % {"day": language.day(given.clock.day), "zone": given.zone[:20], "minutes": given.clock.minutes}
        )
    return given


def _check_open(day: Day, changed: set[int]) -> None:
    if closed := sorted(changed - set(day.open_intervals)):
        message = _("Only the intervals %(open)s are open. This would change %(closed)s.")
        raise Refusal(message % {"open": bids.spans(day.open_intervals), "closed": bids.spans(closed)})


def resulting(day: Day, company: Company, given: Steps, moment: datetime) -> Steps:
    """The bid that `given` would make. In the intervals that are closed it may only repeat what is there."""
    if day.run_id or moment >= day.closes_at:
        raise Refusal(_("Bids for this day are closed."))
    if not days.is_member(company, day):
        raise Refusal(_("%(company)s is not active on %(market)s.") % {"company": company, "market": "PZU"})
    limits, given, is_open = parameters.limits_on(day.day), bids.tidied(given), set(day.open_intervals)
    kept = {key: own for key, own in days.steps_of(day, company).items() if key[0] not in is_open}
    _check_open(day, {key[0] for key, own in given.items() if own != kept.get(key)})
    for own in (own for key, own in given.items() if key[0] in is_open):
        limits.check_count(len(own))
        for _quantity, price in own:
            limits.check_price(price)
    return bids.tidied(kept | given)


@transaction.atomic
def submit(
    day: Day,
    company: Company,
    given: Steps,
    upload: Upload | None = None,
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
) -> Bid:
    """Replaces the bid in all open intervals. No steps withdraw it."""
    require(actor, Role.OPERATOR, or_for=company)
    lock(day)
    if upload and (receipt := uploads.receipt_of(upload)):
        return Bid.objects.get(receipt=receipt)
    moment, last = (
        uploads.time_of_receipt(arrival, actor=actor, now=now),
        day.bids.filter(company=company).last(),
    )
    steps = resulting(day, company, given, moment)
    if last and arrival and moment < last.receipt.received_at:
        raise Refusal(_("A bid that was received later is already in force."))
    if last and not upload and last.steps == steps:
        return last
    receipt = uploads.issue_receipt(
        "pzu", actor=actor, now=now, upload=upload, company=company, arrival=arrival
    )
    bid = Bid.objects.create(
        day=day,
        company=company,
        version=last.version + 1 if last else 1,
        receipt=receipt,
        packed=Bid.pack(steps),
    )
    audit.note(gettext_noop("Sent a bid"), f"{day}: {receipt}", actor=actor, now=now, company=company)
    outbox.notify(
        "pzu_receipt",
        outbox.Notice(company, receipt, reverse("pzu:bid", args=[day.pk, company.pk]), {"bid": bid}),
        now=now,
    )
    return bid


@transaction.atomic
def change(
    day: Day,
    company: Company,
    intervals: range,
    side: str,
    steps: tuple[Step, ...],
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
) -> Bid:
    """Sets one side of some intervals, and leaves the rest of the bid."""
    _check_open(lock(day), set(intervals))
    changed = {**days.steps_of(day, company), **{(interval, side): steps for interval in intervals}}
    return submit(day, company, changed, None, arrival, actor=actor, now=now)


def copy_of(source: Bid, day: Day) -> Steps:
    """For the day's open intervals."""
    is_open = set(day.open_intervals)
    return {
        key: own
        for key, own in bids.copied(source.steps, source.day.clock, day.clock).items()
        if key[0] in is_open
    }
