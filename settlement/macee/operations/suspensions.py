"""Suspensions of the market, for whose intervals nothing is owed (6.5)."""

from datetime import date, datetime, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.models import Year
from opcom_portal.market import language
from opcom_portal.market.periods import INTERVAL, intervals_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from settlement.macee import events
from settlement.macee.warnings import suspension_warnings
from settlement.models import Suspension

_LONGEST = timedelta(days=366)


def _start_of_interval(day: date, number: int) -> datetime:
    starts = intervals_of(day)
    if not 1 <= number <= len(starts):
        message = _("%(day)s has intervals 1 to %(last)s.") % {"day": language.day(day), "last": len(starts)}
        raise Refusal(message, code="suspension.no_such_interval")
    return starts[number - 1]


def checked_suspension(
    first_day: date, first_interval: int, last_day: date, last_interval: int, source: str
) -> Suspension:
    """The suspension of those intervals, not yet stored.

    Refuses intervals that do not exist or run backwards, a year that is not open, and more than a year's length.
    """
    if last_day - first_day > _LONGEST or not Year.objects.filter(number=first_day.year).exists():
        message = _("A suspension must start in a year that is open, and last at most a year.")
        raise Refusal(message, code="suspension.outside_open_year")
    runs_backwards = Refusal(_("The last interval is before the first."), code="suspension.ends_before_start")
    if last_day < first_day:
        raise runs_backwards
    start = _start_of_interval(first_day, first_interval)
    end = _start_of_interval(last_day, last_interval) + INTERVAL
    if end <= start:
        raise runs_backwards
    return Suspension(start=start, end=end, source=source)


@transaction.atomic
def record_suspension(
    first_day: date,
    first_interval: int,
    last_day: date,
    last_interval: int,
    source: str,
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> Suspension:
    """Records it once. The notes of its months then show as out of date. Refuses as `checked_suspension` does."""
    require(actor, Role.OPERATOR)
    checked = checked_suspension(first_day, first_interval, last_day, last_interval, source)
    suspension, is_new = Suspension.objects.get_or_create(
        start=checked.start, end=checked.end, withdrawn=False, defaults={"source": source}
    )
    if is_new:
        warnings.accept(suspension_warnings(suspension, now), suspension, accepted, actor=actor, now=now)
        audit.record(events.SUSPENSION_RECORDED, suspension, actor=actor, now=now)
    return suspension


@transaction.atomic
def withdraw_suspension(suspension: Suspension, *, actor: User, now: datetime) -> None:
    """Its intervals are owed again. Withdrawing it a second time changes nothing."""
    require(actor, Role.OPERATOR)
    if Suspension.objects.filter(pk=suspension.pk, withdrawn=False).update(withdrawn=True):
        audit.record(events.SUSPENSION_WITHDRAWN, suspension, actor=actor, now=now)
