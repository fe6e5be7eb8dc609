"""A participant's bid for a day: sent whole, changed in part, copied or withdrawn."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.text import format_lazy
from django.utils.translation import gettext as _

from auctions.pzu import events, parameters
from auctions.pzu.files.bids import BidFile, read_bid
from auctions.pzu.models import Bid, Day
from auctions.pzu.operations import bid_warnings
from auctions.pzu.operations.days import check_not_cancelled
from auctions.pzu.queries.bids import intervals_open_to, latest_bid, next_version, steps_of
from auctions.pzu.queries.days import is_member
from auctions.pzu.rules.bids import Limits, Step, Steps, copied, spans, tidied
from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit, locks, outbox, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User


def read_for(day: Day, company: Company, content: bytes) -> BidFile:
    """The bid in a file. Refuses one that is for another company, day, zone or length of interval."""
    bid_file = read_bid(content, parameters.limits_on(day.day))
    if bid_file.eic != company.eic:
        raise Refusal(_("The file has another company's EIC code."), code="pzu.file_of_another_company")
    if (bid_file.zone, bid_file.clock) != (day.zone.code.upper(), day.clock):
        message = _(
            "The file is for %(day)s in the zone %(zone)s, by %(minutes)s minutes. Use this day's template."
        ) % {
            "day": language.day(bid_file.clock.day),
            "zone": bid_file.zone[:20],
            "minutes": bid_file.clock.minutes,
        }
        raise Refusal(message, code="pzu.file_of_another_day")
    return bid_file


def in_open_intervals(day: Day, steps: Steps) -> Steps:
    """The part of a bid that may still change."""
    return _within(day.open_intervals, steps)


def _within(intervals: Iterable[int], steps: Steps) -> Steps:
    open_intervals = set(intervals)
    return {
        (interval, side): side_steps
        for (interval, side), side_steps in steps.items()
        if interval in open_intervals
    }


def _check_intervals_are_open(open_intervals: list[int], changed_intervals: Iterable[int]) -> None:
    closed = sorted(set(changed_intervals) - set(open_intervals))
    if closed:
        message = _("Only the intervals %(open)s are open. This would change %(closed)s.")
        intervals = {"open": spans(open_intervals), "closed": spans(closed)}
        raise Refusal(message % intervals, code="pzu.interval_closed")


def _check_limits(steps: Steps, limits: Limits) -> None:
    for side_steps in steps.values():
        limits.check_count(len(side_steps))
        for _quantity, price in side_steps:
            limits.check_price(price)


def resulting_bid(day: Day, company: Company, steps: Steps, moment: datetime) -> Steps:
    """The bid that would be in force if these steps were received at that moment.

    Refused after the gate, for a company that is not active on PZU, and outside the limits. In the intervals that are
    closed, the steps may only repeat what is there.
    """
    check_not_cancelled(day)
    if day.run_id or moment >= day.closes_at:
        raise Refusal(_("Bids for this day are closed."), code="pzu.bids_closed")
    if not is_member(company, day):
        message = _("%(company)s is not active on %(market)s.") % {"company": company, "market": "PZU"}
        raise Refusal(message, code="pzu.company_not_active")
    limits = parameters.limits_on(day.day)
    submitted = tidied(steps)
    present = steps_of(day, company)
    open_intervals = intervals_open_to(day, company, moment)
    replaced = _within(open_intervals, present)
    kept = {place: side_steps for place, side_steps in present.items() if place not in replaced}
    changed = [place for place, side_steps in submitted.items() if side_steps != kept.get(place)]
    _check_intervals_are_open(open_intervals, (interval for interval, _side in changed))
    _check_limits(_within(open_intervals, submitted), limits)
    return tidied(kept | submitted)


def _acknowledge(bid: Bid, *, actor: User, now: datetime) -> None:
    subject = format_lazy("{}: {}", bid.day, bid.receipt)
    audit.record(events.BID_SENT, subject, actor=actor, now=now, company=bid.company)
    link = reverse("pzu:bid", args=[bid.day_id, bid.company_id])
    outbox.notify("pzu_receipt", outbox.Notice(bid.company, bid.receipt, link, {"bid": bid}), now=now)


@transaction.atomic
def submit_bid(
    day: Day,
    company: Company,
    steps: Steps,
    upload: Upload | None = None,
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> Bid:
    """Replaces the company's bid in all open intervals, and gives a receipt. An empty `steps` withdraws the bid.

    Confirming an upload again, or typing the same steps again, returns the bid that is already there. Refused as
    `resulting_bid` is, and when a bid that was received later is in force. Its warnings are about the whole bid.
    """
    require(actor, Role.OPERATOR, or_for=company)
    locks.lock_row(day)
    earlier_receipt = uploads.receipt_of(upload) if upload else None
    if earlier_receipt:
        return Bid.objects.get(receipt=earlier_receipt)
    received_at = uploads.time_of_receipt(arrival, actor=actor, now=now)
    previous = latest_bid(day.pk, company)
    new_steps = resulting_bid(day, company, steps, received_at)
    if previous and arrival and received_at < previous.receipt.received_at:
        raise Refusal(_("A bid that was received later is already in force."), code="pzu.later_bid_in_force")
    if previous and not upload and previous.steps == new_steps:
        return previous
    raised = bid_warnings.warnings_of(day, company, new_steps, arrival, now)
    warnings.check_accepted(bid_warnings.not_yet_accepted(day, company, raised), accepted)
    receipt = uploads.issue_receipt(
        "pzu", actor=actor, now=now, upload=upload, company=company, arrival=arrival
    )
    bid = Bid.objects.create(
        day=day,
        company=company,
        version=next_version(day, company),
        receipt=receipt,
        packed=Bid.pack(new_steps),
    )
    warnings.store(raised, bid, accepted, actor=actor, now=now)
    _acknowledge(bid, actor=actor, now=now)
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
    accepted: Accepted = None,
) -> Bid:
    """Sets one side of some intervals, and leaves the rest of the bid. Refused as `submit_bid` is."""
    locks.lock_row(day)
    _check_intervals_are_open(intervals_open_to(day, company, arrival.at if arrival else now), intervals)
    whole_bid = dict(steps_of(day, company))
    for interval in intervals:
        whole_bid[interval, side] = steps
    return submit_bid(day, company, whole_bid, arrival=arrival, actor=actor, now=now, accepted=accepted)


def copy_of(source: Bid, day: Day) -> Steps:
    """Another day's bid as steps for this day's open intervals, matched by the time on the clock."""
    return in_open_intervals(day, copied(source.steps, source.day.clock, day.clock))
