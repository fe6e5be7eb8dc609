"""What staff do with delivery days before they are cleared: open them, move their gates and remove them."""

from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from auctions.pzu import events, parameters
from auctions.pzu.models import Day, Zone
from auctions.pzu.queries.days import members
from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, days_between
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.records.operations import audit, locks, outbox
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
    already_open = set(zone.days.filter(day__range=(first, last)).values_list("day", flat=True))
    new_days = [
        Day(zone=zone, day=day, minutes=minutes, gate=datetime.combine(day - _ONE_DAY, gate, BUCHAREST))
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
def move_gate(day: Day, gate: datetime, *, actor: User, now: datetime) -> None:
    """Sets another closing time and tells every member. Refused after the gate, when staff have seen the bids."""
    require(actor, Role.OPERATOR)
    locks.lock_row(day)
    if day.gate <= now:
        raise Refusal(_("Bids for this day are closed."), code="pzu.bids_closed")
    check_gate(day, gate, now)
    day.gate = gate
    day.save()
    audit.record(events.GATE_MOVED, day, actor=actor, now=now, data={"gate": gate})
    link = day.get_absolute_url()
    notices = [outbox.Notice(member, f"{day.pk}-{now}", link, {"day": day}) for member in members(day)]
    outbox.notify("pzu_gate", *notices, now=now)


@transaction.atomic
def remove(day: Day, *, actor: User, now: datetime) -> None:
    """Deletes a day that was opened by mistake. Refused once it has a bid or a clearing."""
    require(actor, Role.OPERATOR)
    locks.lock_row(day)
    if day.bids.exists() or Run.objects.filter(subject=day.subject).exists():
        raise Refusal(_("A day that has bids or a clearing cannot be removed."), code="pzu.day_in_use")
    audit.record(events.DAY_REMOVED, day, actor=actor, now=now)
    day.delete()
