"""Opening a year of application and keeping its calendar (6.1.16, 7.1.1)."""

from collections.abc import Mapping
from copy import copy
from datetime import date, datetime

from django.db import transaction
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation import events, parameters
from allocation.models import Session, Year
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.workdays import WorkingDays
from opcom_portal.records.audit_events import Change, Labelled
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


def _check_dates(session: Session) -> None:
    """Refuses a session whose dates are out of order."""
    year = session.year
    deadlines = [session.forecasts_due] if session.forecasts_due else list(year.deadlines.values())
    first_month = session.months[0]
    facts = {"session": session, "day": language.day(session.held_on), "due": language.day(max(deadlines))}
    if session.held_on < max(deadlines):
        message = _("%(session)s: its date, %(day)s, is before the deadline of %(due)s.")
        raise Refusal(message % facts, code="macee.session_before_deadline")
    if min(deadlines) < (first_month - 13).first_day:
        message = _("%(session)s: a deadline is more than a year before delivery. Check its year.")
        raise Refusal(message % facts, code="macee.deadline_too_early")
    if session.month and session.run_id is None and session.held_on < year.annual.held_on:
        message = _("%(session)s: its date, %(day)s, is before the annual session.")
        raise Refusal(message % facts, code="macee.session_before_annual")
    if session.held_on >= first_month.first_day:
        message = _("%(session)s: its date, %(day)s, must be before delivery starts.")
        raise Refusal(message % facts, code="macee.session_after_delivery_starts")


def _lock_opening_of_years() -> None:
    """A year that is being opened has no row to lock yet."""
    locks.lock_name("macee-years")


def _deadline(month: Month, parameter: parameters.Definition) -> date:
    return month.day(parameter.whole(month.first_day))


def _session_day(month: Month, day_of_month: int, workdays: WorkingDays) -> date:
    """That day or the next working day, unless that would be in the following month."""
    working_day = workdays.on_or_after(month.day(day_of_month))
    return working_day if working_day < month.end else month.day(day_of_month)


def _create_year(number: int) -> Year:
    november = Month(number - 1, 11)
    december = Month(number - 1, 12)
    return Year.objects.create(
        number=number,
        annex_1_due=_deadline(november, parameters.ANNEX_1_DAY),
        annex_5_due=_deadline(december, parameters.ANNEX_5_DAY),
        approval_due=_deadline(december, parameters.APPROVAL_DAY),
        annex_2_due=_deadline(december, parameters.ANNEX_2_DAY),
        validation_due=_deadline(december, parameters.VALIDATION_DAY),
    )


@transaction.atomic
def open_year(
    number: int, *, annual_day: int, monthly_day: int, first_month: int = 1, actor: User, now: datetime
) -> Year:
    """Sessions fall on the given day of the month before delivery, or on the next working day of that month.

    Months before `first_month` were run outside the portal: they get no monthly session and no notes.
    Refused if the year is already open, or if a session would come before its deadlines.
    """
    require(actor, Role.OPERATOR)
    _lock_opening_of_years()
    if Year.objects.filter(number=number).exists():
        message = _("The year %(year)s is already open.")
        raise Refusal(message % {"year": number}, code="macee.year_already_open")
    workdays = working_days()
    year = _create_year(number)
    annual = Session(year=year, held_on=_session_day(Month(number - 1, 12), annual_day, workdays))
    monthly = [
        Session(
            year=year,
            month=month,
            forecasts_due=_deadline(month - 1, parameters.MONTHLY_DAY),
            held_on=max(annual.held_on, _session_day(month - 1, monthly_day, workdays)),
        )
        for month in year.months[first_month - 1 :]
    ]
    for session in (annual, *monthly):
        _check_dates(session)
        session.save()
    audit.record(events.YEAR_OPENED, year, actor=actor, now=now)
    return year


@transaction.atomic
def add_earlier_month(year: Year, month: Month, *, actor: User, now: datetime) -> Session:
    """Gives a session to the month before the year's first, if the year was opened with too late a first month."""
    require(actor, Role.OPERATOR)
    year = lock_year(year)
    first_session = year.sessions.exclude(month=None).earliest("month")
    if first_session.month != month + 1 or month.year != year.number:
        message = _("Only the month before the year's first monthly session can be added.")
        raise Refusal(message, code="macee.month_not_addable")
    forecasts_due = _deadline(month - 1, parameters.MONTHLY_DAY)
    usual_day = _session_day(month - 1, first_session.held_on.day, working_days())
    held_on = max(year.annual.held_on, forecasts_due, usual_day)
    session = Session(year=year, month=month, forecasts_due=forecasts_due, held_on=held_on)
    _check_dates(session)
    session.save()
    audit.record(events.SESSION_ADDED, session, actor=actor, now=now)
    return session


def _move_deadlines(year: Year, deadlines: Mapping[str, date]) -> dict[str, Labelled]:
    """Sets them on the year, and returns those that moved, as facts for the audit trail."""
    moves = {}
    for name, present_day in year.deadlines.items():
        new_day = deadlines.get(name)
        if new_day and new_day != present_day:
            moves[name] = Labelled(Year.deadline_label(name), Change(present_day, new_day))
            setattr(year, name, new_day)
    return moves


def _move_session(session: Session, forecasts_due: date | None, held_on: date) -> dict[str, Labelled]:
    """Sets the dates on the session, and returns those that moved, as facts for the audit trail."""
    moves = {}
    if held_on and held_on != session.held_on:
        moves[f"{session.subject}.held_on"] = Labelled(session, Change(session.held_on, held_on))
        session.held_on = held_on
    if session.month and forecasts_due and forecasts_due != session.forecasts_due:
        label = format_lazy("{}: {}", session, gettext_lazy("forecasts due"))
        moves[f"{session.subject}.forecasts_due"] = Labelled(
            label, Change(session.forecasts_due, forecasts_due)
        )
        session.forecasts_due = forecasts_due
    return moves


@transaction.atomic
def reschedule(
    year: Year,
    deadlines: Mapping[str, date],
    sessions: Mapping[int, tuple[date | None, date]],
    *,
    actor: User,
    now: datetime,
) -> None:
    """Moves dates of the year's calendar. Refused if that would leave any session's dates out of order.

    `deadlines` are named in `Year.DEADLINES`. `sessions` gives, by id, the forecasts' deadline and the date.
    """
    require(actor, Role.OPERATOR)
    year = lock_year(year)
    moves = _move_deadlines(year, deadlines)
    year.save()
    for session in year.sessions.all():
        if session.pk in sessions:
            forecasts_due, held_on = sessions[session.pk]
            moves |= _move_session(session, forecasts_due, held_on)
        _check_dates(session)
        session.save()
    if moves:
        audit.record(events.CALENDAR_CHANGED, year, actor=actor, now=now, data=moves)
