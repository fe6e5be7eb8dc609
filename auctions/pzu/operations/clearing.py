"""What staff do with a day once its bids have closed: clear it, give notice (art. 7) and publish."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from auctions.pzu import events
from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.models import Day, DaySummary
from auctions.pzu.operations.days import check_gate, check_not_cancelled
from auctions.pzu.queries import bids, clearings, days, results
from auctions.pzu.run_kinds import CLEARING_RUN
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.records.operations import audit, documents, locks, outbox, runs
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User


def _lock_closed_day(day: Day, now: datetime) -> None:
    """Refuses a day that is cancelled, published, or still open for bids."""
    locks.lock_row(day)
    check_not_cancelled(day)
    if day.run_id:
        raise Refusal(_("This run is already published."), code="pzu.day_already_published")
    if now < day.closes_at:
        raise Refusal(_("Bids for this day are still open."), code="pzu.bids_still_open")


@transaction.atomic
def clear(day: Day, *, actor: User, now: datetime) -> Run:
    """A new draft, or the present one if nothing has changed. Refused before the gate, and while it is published.

    After results were withdrawn, the draft is their correction and carries the withdrawal's reason.
    """
    require(actor, Role.OPERATOR)
    _lock_closed_day(day, now)
    withdrawal = results.withdrawal(day)
    reason = withdrawal.reason if withdrawal else ""
    run_input = clearings.clearing_input(day)
    return runs.make_draft(CLEARING_RUN, day.subject, run_input, actor=actor, now=now, reason=reason)


def _send_notice(day: Day, now: datetime) -> None:
    link = reverse("pzu:public_day", args=[day.zone.code, day.day])
    context = {"day": day, "lines": results.public_notice(day)}
    recipients: list[Company | Role] = [*days.members(day), Role.ANRE]
    key = f"{day.pk}-{now}"  # a notice that was withdrawn may be given again
    notices = [outbox.Notice(recipient, key, link, context) for recipient in recipients]
    outbox.notify("pzu_notice", *notices, now=now)


@transaction.atomic
def give_notice(day: Day, later_gate: datetime, *, actor: User, now: datetime) -> None:
    """Reopens the intervals without a price until the later gate, and tells everyone at once (art. 7 i, ii).

    Refused without a current draft that has such an interval which the standing notice, if any, does not name.
    """
    require(actor, Role.OPERATOR)
    _lock_closed_day(day, now)
    run = clearings.draft(day)
    if run is None or not clearings.needs_notice(day, run, now):
        message = _("A notice is given once, after a clearing that leaves intervals without a price.")
        raise Refusal(message, code="pzu.notice_not_due")
    runs.check_current(CLEARING_RUN, run, clearings.clearing_input(day))
    check_gate(day, later_gate, now)
    day.first_run = run
    day.notified_at = now
    day.later_gate = later_gate
    day.reopened = [interval.interval for interval in clearings.undetermined_intervals(run)]
    day.save()
    audit.record(events.NOTICE_GIVEN, day, actor=actor, now=now)
    _send_notice(day, now)


def _confirm_trades(day: Day, run: Run, *, actor: User, now: datetime) -> None:
    """Each company whose bid has steps gets a confirmation, even if it traded nothing.

    So does each that holds a confirmation of withdrawn results, which the new one replaces.
    """
    earlier = {
        document.company: document for document in results.latest_confirmations(day) if document.company
    }
    bidders = [bid.company for bid in bids.in_force(day) if bid.packed]
    confirmations = [
        NewDocument(company, day.day, results.trade_confirmation(day, run, company.eic), earlier.get(company))
        for company in dict.fromkeys([*bidders, *earlier])
    ]
    issued = documents.issue(TRADE_CONFIRMATION, confirmations, actor=actor, now=now)
    outbox.send_documents(issued, now=now)


def _summarise(run: Run) -> None:
    priced = CLEARING_RUN.result_of(run).priced_intervals
    if priced:
        DaySummary.objects.create(
            run=run,
            highest_price=max(interval.price for interval in priced),
            largest_volume=max(interval.volume for interval in priced),
        )


@transaction.atomic
def publish(day: Day, run: Run, *, actor: User, now: datetime) -> None:
    """Publishes the draft, and confirms each bidder's trades. Refused while a notice is still to be given.

    What has no price even after the notice is published as undetermined (art. 7 iv).
    """
    require(actor, Role.OPERATOR)
    _lock_closed_day(day, now)
    if clearings.needs_notice(day, run, now):
        message = _("Some intervals have no price. Give notice and a later closing time first (art. 7).")
        raise Refusal(message, code="pzu.notice_needed")
    runs.publish_draft(CLEARING_RUN, run, clearings.clearing_input(day), actor=actor, now=now)
    day.run = run
    day.save()
    _summarise(run)
    _confirm_trades(day, run, actor=actor, now=now)
