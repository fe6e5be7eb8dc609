"""Opening a year of application and keeping its calendar (6.1.16, 7.1.1)."""

from collections.abc import Mapping
from copy import copy
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation import parameters
from allocation.models import Session, Year
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, locks
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from opcom_portal.registry.queries import working_days


def lock_year(year: Year) -> Year:
    """Waits for the year, and returns a copy as it now stands. All changes within one year take turns."""
    return locks.lock_row(copy(year))


def lock_session(session: Session) -> Session:
    """Waits for the session's year, and returns a copy of the session as it now stands."""
    lock_year(session.year)
    return Session.objects.select_related("year").get(pk=session.pk)


def _check(session: Session) -> None:
    year = session.year
    last_deadline = session.forecasts_due or max(getattr(year, name) for name in Year.DEADLINES)
    details = {"session": session, "day": language.day(session.held_on), "due": language.day(last_deadline)}
    if session.held_on < last_deadline:
        raise Refusal(_("%(session)s: its date, %(day)s, is before the deadline of %(due)s.") % details)
    earliest = (session.months[0] - 13).first_day
    if (
        min(
            [session.forecasts_due]
            if session.forecasts_due
            else [getattr(year, name) for name in Year.DEADLINES]
        )
        < earliest
    ):
        raise Refusal(
            _("%(session)s: a deadline is more than a year before delivery. Check its year.") % details
        )
    if session.month and session.run_id is None and session.held_on < year.annual.held_on:
        raise Refusal(_("%(session)s: its date, %(day)s, is before the annual session.") % details)
    if session.held_on >= session.months[0].first_day:
        raise Refusal(_("%(session)s: its date, %(day)s, must be before delivery starts.") % details)


@transaction.atomic
def open_year(
    number: int, *, annual_day: int, monthly_day: int, first_month: int = 1, actor: User, now: datetime
) -> Year:
    """Sessions fall on the given day of the month before delivery, or on the next working day of that month.

    Months before `first_month` were run outside the portal: they get no monthly session and no notes.
    """
    require(actor, Role.OPERATOR)
    locks.lock_name("macee-years")
    if Year.objects.filter(number=number).exists():
        raise Refusal(_("The year %(year)s is already open.") % {"year": number})
    november, december, workdays = Month(number - 1, 11), Month(number - 1, 12), working_days()

    def due(month: Month, parameter: parameters.Definition) -> date:
        return month.day(parameter.whole(month.first_day))

    def session_day(month: Month, day: int) -> date:
        moved = workdays.on_or_after(month.day(day))
        return moved if moved < month.end else month.day(day)

    year = Year.objects.create(
        number=number,
        annex_1_due=due(november, parameters.ANNEX_1_DAY),
        annex_5_due=due(december, parameters.ANNEX_5_DAY),
        approval_due=due(december, parameters.APPROVAL_DAY),
        annex_2_due=due(december, parameters.ANNEX_2_DAY),
        validation_due=due(december, parameters.VALIDATION_DAY),
    )
    annual = Session(year=year, held_on=session_day(december, annual_day))
    monthly = [
        Session(
            year=year,
            month=month,
            forecasts_due=due(month - 1, parameters.MONTHLY_DAY),
            held_on=max(annual.held_on, session_day(month - 1, monthly_day)),
        )
        for month in year.months[first_month - 1 :]
    ]
    for session in (annual, *monthly):
        _check(session)
        session.save()
    audit.note(gettext_noop("Opened a MACEE year"), year, actor=actor, now=now)
    return year


@transaction.atomic
def reschedule(
    year: Year,
    deadlines: Mapping[str, date],
    sessions: Mapping[int, tuple[date | None, date]],
    *,
    actor: User,
    now: datetime,
) -> None:
    """`deadlines` are named in `Year.DEADLINES`. `sessions` gives, by id, the forecasts' deadline and the date."""
    require(actor, Role.OPERATOR)
    year, changed = lock_year(year), {}

    def move(record: Year | Session, name: str, day: date | None, label: object) -> None:
        if day and (before := getattr(record, name)) != day:
            changed[str(label)] = f"{language.day(before)} → {language.day(day)}"
            setattr(record, name, day)

    for name in Year.DEADLINES:
        move(year, name, deadlines.get(name), getattr(Year, name).field.verbose_name)
    year.save()
    for session in year.sessions.all():
        if session.pk in sessions:
            forecasts_due, held_on = sessions[session.pk]
            move(session, "held_on", held_on, session)
            if session.month:
                move(session, "forecasts_due", forecasts_due, f"{session}: {_('forecasts due')}")
        _check(session)
        session.save()
    if changed:
        audit.note(gettext_noop("Changed the MACEE calendar"), year, actor=actor, now=now, details=changed)
