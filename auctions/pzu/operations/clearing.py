"""What staff do with delivery days: open them, clear them, give notice (art. 7) and publish."""

from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from auctions.pzu import documents, parameters
from auctions.pzu.models import Day, Zone
from auctions.pzu.operations.bidding import lock
from auctions.pzu.queries import days, results
from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, days_between
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.records.operations import audit, locks, outbox, runs
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User

MOST_DAYS = 92


def _check_gate(day: Day, gate: datetime, now: datetime) -> None:
    if not now < gate <= day.starts_at:
        raise Refusal(
            _("Bids for %(day)s must close in the future, and before delivery starts.")
            % {"day": language.day(day.day)}
        )


@transaction.atomic
def open_days(
    zone: Zone, first: date, last: date, minutes: int, gate: time, *, actor: User, now: datetime
) -> list[Day]:
    """Each closes at `gate`, Bucharest time, on the day before. Days that are already there stay as they are."""
    require(actor, Role.OPERATOR)
    locks.lock_name("pzu")
    if not 0 <= (last - first).days < MOST_DAYS or (last - now.date()).days > 3 * 366 or first < now.date():
        raise Refusal(_("Open from 1 to %(most)s coming days at a time.") % {"most": MOST_DAYS})
    if (limits := parameters.limits_on(first)).lowest >= limits.highest:
        raise Refusal(_("PZU's lowest price must be below its highest. Mend them in the registry."))
    there = set(zone.days.filter(day__range=(first, last)).values_list("day", flat=True))
    new = [
        Day(
            zone=zone,
            day=each,
            minutes=minutes,
            gate=datetime.combine(each - timedelta(days=1), gate, BUCHAREST),
        )
        for each in days_between(first, last + timedelta(days=1))
        if each not in there
    ]
    if not new:
        raise Refusal(_("These days are already open."))
    for day in new:
        _check_gate(day, day.gate, now)
    audit.note_each(gettext_noop("Opened a delivery day"), ((day, None) for day in new), actor=actor, now=now)
    return Day.objects.bulk_create(new)


@transaction.atomic
def move_gate(day: Day, gate: datetime, *, actor: User, now: datetime) -> None:
    """Only while the day is open, since staff have seen the bids by the time it is closed."""
    require(actor, Role.OPERATOR)
    if lock(day).gate <= now:
        raise Refusal(_("Bids for this day are closed."))
    _check_gate(day, gate, now)
    day.gate = gate
    day.save()
    audit.note(
        gettext_noop("Moved a gate closure"), day, actor=actor, now=now, details={"→": gate.isoformat()}
    )
    notices = (
        outbox.Notice(each, f"{day.pk}-{now}", day.get_absolute_url(), {"day": day})
        for each in days.members(day)
    )
    outbox.notify("pzu_gate", *notices, now=now)


@transaction.atomic
def remove(day: Day, *, actor: User, now: datetime) -> None:
    """For one that was opened by mistake."""
    require(actor, Role.OPERATOR)
    if lock(day).bids.exists() or Run.objects.filter(subject=day.subject).exists():
        raise Refusal(_("A day that has bids or a clearing cannot be removed."))
    audit.note(gettext_noop("Removed a delivery day"), day, actor=actor, now=now)
    day.delete()


def _closed(day: Day, actor: User, now: datetime) -> Day:
    require(actor, Role.OPERATOR)
    if lock(day).run_id:
        raise Refusal(_("This run is already published."))
    if now < day.closes_at:
        raise Refusal(_("Bids for this day are still open."))
    return day


@transaction.atomic
def clear(day: Day, *, actor: User, now: datetime) -> Run:
    return runs.make_run(day.subject, days.run_input(_closed(day, actor, now)), actor=actor, now=now)


@transaction.atomic
def give_notice(day: Day, later_gate: datetime, *, actor: User, now: datetime) -> None:
    """Art. 7 i, ii: reopens the intervals without a price, once, and tells everyone at the same moment."""
    run = days.draft(_closed(day, actor, now))
    if run is None or not days.needs_notice(day, run, now):
        raise Refusal(_("A notice is given once, after a clearing that leaves intervals without a price."))
    if run.input != days.run_input(day):
        raise Refusal(_("The inputs have changed since this draft was made. Run it again."))
    _check_gate(day, later_gate, now)
    day.first_run, day.notified_at, day.later_gate = run, now, later_gate
    day.reopened = [each["interval"] for each in days.undetermined(run)]
    day.save()
    audit.note(gettext_noop("Gave notice of intervals without a price"), day, actor=actor, now=now)
    link, context = (
        reverse("pzu:public_day", args=[day.zone.code, day.day]),
        {"day": day, "lines": results.notice(day)},
    )
    told: list[Company | Role] = [*days.members(day), Role.ANRE]
    outbox.notify(
        "pzu_notice",
        *(outbox.Notice(each, day.pk, link, context) for each in told),
        now=now,
    )


@transaction.atomic
def publish(day: Day, run: Run, *, actor: User, now: datetime) -> None:
    """What still has no price is published as undetermined (art. 7 iv). Each bidder gets its confirmation."""
    if days.needs_notice(_closed(day, actor, now), run, now):
        raise Refusal(_("Some intervals have no price. Give notice and a later closing time first (art. 7)."))
    runs.publish_run(run, days.run_input(day), actor=actor, now=now)
    day.run = run
    day.save()
    bidders = (bid.company for bid in days.in_force(day) if bid.packed)
    drafts = [Draft(company, day.day, results.confirmation(day, run, company.eic)) for company in bidders]
    outbox.send_documents(issue_documents(documents.CONFIRMATION, drafts, actor=actor, now=now), now=now)
