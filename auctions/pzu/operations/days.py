"""What staff do with delivery days before they are cleared: open them, move their gates and remove them."""

from collections import Counter
from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from auctions.pzu import events, parameters, warnings
from auctions.pzu.models import Day, Zone
from auctions.pzu.queries.clearings import has_runs
from auctions.pzu.queries.days import members
from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, days_between, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, locks, outbox
from opcom_portal.records.safeguards.warnings import Accepted, accept
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User

MOST_DAYS = 92
_MOST_DAYS_AHEAD = 3 * 366
_ONE_DAY = timedelta(days=1)


def lock_calendar() -> None:
    """Days that are not opened yet have no rows to lock."""
    locks.lock_name("pzu")


def check_gate(day: Day, gate: datetime, now: datetime) -> None:
    """Refuses a closing time that has passed, or that comes after delivery starts."""
    if not now < gate <= day.starts_at:
        message = _("Bids for %(day)s must close in the future, and before delivery starts.")
        raise Refusal(message % {"day": language.day(day.day)}, code="pzu.gate_out_of_range")


def check_not_cancelled(day: Day) -> None:
    if day.cancelled_at:
        message = _("This day is cancelled. If its date was opened again, find it in the list of days.")
        raise Refusal(message, code="pzu.day_cancelled")


def check_not_published(day: Day) -> None:
    if day.run_id:
        message = _("The day's results are published. Withdraw them first, on the day's page.")
        raise Refusal(message, code="pzu.withdraw_results_first")


def announce_gate(day: Day, now: datetime) -> None:
    """Tells every member the day's present closing time."""
    key = f"{day.pk}-{now}"
    notices = [outbox.Notice(member, key, day.get_absolute_url(), {"day": day}) for member in members(day)]
    outbox.notify("pzu_gate", *notices, now=now)


def _check_period(first: date, last: date, today: date) -> None:
    is_coming = today <= first <= last
    if not is_coming or (last - first).days >= MOST_DAYS or (last - today).days > _MOST_DAYS_AHEAD:
        message = _("Open from 1 to %(most)s coming days at a time.") % {"most": MOST_DAYS}
        raise Refusal(message, code="pzu.days_out_of_range")


def _check_price_limits(day: date) -> None:
    limits = parameters.limits_on(day)
    if limits.lowest >= limits.highest:
        message = _("PZU's lowest price must be below its highest. Mend them in the registry.")
        raise Refusal(message, code="pzu.price_limits_reversed")


@transaction.atomic
def open_days(
    zone: Zone, first: date, last: date, minutes: int, gate: time, *, actor: User, now: datetime
) -> list[Day]:
    """Opens the days from `first` to `last`, and returns the new ones. Those that are open already stay as they are.

    Each closes at `gate`, Bucharest time, on the day before. Refused if no day is new, or if a gate has passed.
    """
    require(actor, Role.OPERATOR)
    lock_calendar()
    _check_period(first, last, now.date())
    _check_price_limits(first)
    opened_before = list(zone.days.filter(day__range=(first, last)))
    already_open = {opened.day for opened in opened_before if not opened.cancelled_at}
    openings = Counter(opened.day for opened in opened_before)
    new_days = [
        Day(
            zone=zone,
            day=day,
            minutes=minutes,
            gate=datetime.combine(day - _ONE_DAY, gate, BUCHAREST),
            opening=openings[day] + 1,
        )
        for day in days_between(first, last + _ONE_DAY)
        if day not in already_open
    ]
    if not new_days:
        raise Refusal(_("These days are already open."), code="pzu.days_already_open")
    for new_day in new_days:
        check_gate(new_day, new_day.gate, now)
    audit.record_each(events.DAY_OPENED, [(new_day, None) for new_day in new_days], actor=actor, now=now)
    return Day.objects.bulk_create(new_days)


@transaction.atomic
def move_gate(day: Day, gate: datetime, *, actor: User, now: datetime, accepted: Accepted = None) -> None:
    """Sets another closing time and tells every member. Refused after the gate, when staff have seen the bids."""
    require(actor, Role.OPERATOR)
    locks.lock_row(day)
    check_not_cancelled(day)
    if day.gate <= now:
        message = _(
            "Bids for this day are closed. To reopen them, choose “Correct the closing time” on the day's page."
        )
        raise Refusal(message, code="pzu.bids_closed")
    check_gate(day, gate, now)
    if local_day(gate) < day.day - _ONE_DAY:
        accept(
            [warnings.EARLY_GATE.raised(size=0, day=day.day, gate=gate)], day, accepted, actor=actor, now=now
        )
    day.gate = gate
    day.save()
    audit.record(events.GATE_MOVED, day, actor=actor, now=now, data={"gate": gate})
    announce_gate(day, now)


@transaction.atomic
def remove(day: Day, *, actor: User, now: datetime) -> None:
    """Deletes a day that was opened by mistake. Refused once it has a bid or a clearing."""
    require(actor, Role.OPERATOR)
    locks.lock_row(day)
    check_not_cancelled(day)
    if day.bids.exists() or has_runs(day):
        message = _(
            "A day that has bids or a clearing cannot be removed. Choose “Cancel the day” on its page."
        )
        raise Refusal(message, code="pzu.day_in_use")
    audit.record(events.DAY_REMOVED, day, actor=actor, now=now)
    day.delete()
