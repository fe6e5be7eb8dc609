"""A member's notifications (5.1)."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from balancing import parameters
from balancing.files.measurements import MOST_MWH
from balancing.files.notifications import MARKETS, Flow
from balancing.models import Series
from balancing.operations.locks import lock_brp, lock_brp_as_staff
from balancing.operations.series_versions import (
    Columns,
    SeriesSubmission,
    days_text,
    differing,
    has_figures,
    not_a_member_text,
)
from balancing.queries import members
from balancing.queries.inputs import Inputs
from balancing.rules import allocation
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid, number_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import BrpAssignment, Company, User
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.intervals.table import Table

_NO_TRADES_REMARK = "Fără notificare: nicio tranzacție"


def _trade_fault(brp: Company, trade: Flow, days: list[date], periods: list[BrpAssignment]) -> str | None:
    """On a day on which the registry does not know the partner's BRP, the file must name another BRP than this."""
    partner_periods = [period for period in periods if period.company.eic == trade.partner]
    unregistered_days = [day for day in days if not any(period.holds_on(day) for period in partner_periods)]
    if not unregistered_days:
        return None
    if trade.partner not in MARKETS and not trade.brp:
        message = _(
            "The registry has no BRP for %(partner)s on %(days)s. "
            "Check the code, or write its BRP's EIC in “Cod PRE”."
        )
        return message % {"partner": trade.partner, "days": days_text(unregistered_days)}
    if trade.brp == brp.eic:
        return not_a_member_text(trade.partner, unregistered_days)
    return None


def _forecast_fault(grid: Grid, forecast: Figures, days: list[date]) -> str | None:
    lacking_days = grid.days_with(grid.on(days) & (forecast == MISSING))
    if lacking_days:
        return _("The forecast lacks these days: %(days)s.") % {"days": days_text(lacking_days)}
    return None


def _check_days_and_partners(brp: Company, company: Company, grid: Grid, submitted: Columns) -> None:
    faults = Faults()
    days = grid.days_with(has_figures(submitted))
    member_days = members.days_by_member(brp, grid.month, company).get(company, [])
    outside_days = [day for day in days if day not in member_days]
    if outside_days:
        faults.add(None, not_a_member_text(company, outside_days))
    flows = {Flow.parse(key): column for key, column in submitted.items()}
    partners = [flow.partner for flow in flows]
    periods = list(
        members.periods(days[0], days[-1]).filter(company__eic__in=partners).select_related("company")
    )
    for flow, column in flows.items():
        fault: str | None
        if flow.partner == company.eic:
            fault = _("A member cannot trade with itself.")
        elif flow.is_trade:
            fault = _trade_fault(brp, flow, grid.days_with(column > 0), periods)
        else:
            fault = _forecast_fault(grid, column, days)
        if fault:
            faults.add(None, fault)
    faults.refuse_if_any()


def _notified_intervals(stored: Columns, grid: Grid) -> NDArray[np.bool_]:
    """A stored notification's columns all cover the same intervals, so any one of them tells."""
    any_column = next(iter(stored.values()), grid.blank())
    return np.asarray(any_column != MISSING)


def _merged(stored: Columns, submitted: Columns, grid: Grid) -> Columns:
    """On its days, a file's trades replace all trades, and its forecasts all forecasts. A blank is then zero."""
    blank = grid.blank()
    covered = has_figures(submitted)
    notified = covered | _notified_intervals(stored, grid)
    replaced_sides = {Flow.parse(key).is_trade for key in submitted}
    columns = {}
    for key in {*stored, *submitted}:
        column = stored.get(key, blank)
        if Flow.parse(key).is_trade in replaced_sides:
            column = np.where(covered, submitted.get(key, blank), column)
        columns[key] = np.where(notified, np.maximum(column, 0), MISSING)
    return columns


def _check_past_unchanged(stored: Columns, columns: Columns, grid: Grid, now: datetime) -> None:
    """A member may send a first forecast late, but no trade and no change for an interval that has begun."""
    begun_count = max(0, number_of(now) + 1 - grid.quarters.start)
    was_notified = _notified_intervals(stored, grid)
    for key, column in columns.items():
        changed = np.maximum(column, 0) != np.maximum(stored.get(key, grid.blank()), 0)
        if not Flow.parse(key).is_trade:
            changed &= was_notified
        late = np.flatnonzero(changed[:begun_count])
        if len(late):
            message = _("This changes %(time)s, which is past. Only the BRP's staff can correct that.")
            raise Refusal(message % {"time": grid.name(int(late[0]))}, code="brp.interval_is_past")


def _contracted_position(columns: Columns, grid: Grid) -> Figures:
    """The kWh sold less those bought, or MISSING where nothing is notified. Refuses an impossible size."""
    net_power = np.zeros(len(grid), np.int64)
    for key, column in columns.items():
        flow = Flow.parse(key)
        if flow.is_trade:
            net_power += flow.sign * np.maximum(column, 0)
    position = allocation.contracted(net_power)
    if abs(position).max() > MOST_MWH * 1000:
        message = _("The trades add up to more than any member can have. Check their unit.")
        raise Refusal(message, code="brp.trades_too_large")
    return np.where(_notified_intervals(columns, grid), position, MISSING)


def _store_month(submission: SeriesSubmission, company: Company, grid: Grid, submitted: Columns) -> None:
    _check_days_and_partners(submission.brp, company, grid, submitted)
    before = submission.latest(grid, company)
    stored = before.columns if before else {}
    columns = _merged(stored, submitted, grid)
    if submission.actor.brp_id is None:
        _check_past_unchanged(stored, columns, grid, submission.now)
    position = _contracted_position(columns, grid)
    changed_days = grid.days_with(differing(stored, columns, grid))
    intraday = [day.day for day in changed_days if submission.now > parameters.gate_for(day)]
    submission.store(grid, company, before, columns, position, intraday=intraday)


@transaction.atomic
def notify(
    brp: Company,
    company: Company,
    table: Table,
    zone: ZoneInfo,
    upload: Upload | None = None,
    *,
    accepted: Accepted = None,
    actor: User,
    now: datetime,
) -> list[Series]:
    """Stores a notification, sent by the member or by the BRP's staff, and returns the new versions.

    A change after the gate is marked as intraday. Refused for another member's file, for days outside the
    membership, for a partner with no known BRP, and when the member itself changes what is past.
    """
    require_brp(actor, brp, or_for=company)
    lock_brp(brp)
    if table.member not in ("", company.eic):
        message = _("The file is from %(found)s, not from %(company)s.")
        raise Refusal(
            message % {"found": table.member[:40], "company": company}, code="brp.another_members_file"
        )
    submission = SeriesSubmission(brp, Series.Kind.NOTIFICATION, actor, now, upload, sender=company)
    if submission.is_repeated():
        return submission.made
    for grid, submitted in submission.months(table, zone):
        _store_month(submission, company, grid, submitted)
    submission.accept_warnings(accepted)
    return submission.made


def _is_over(day: date, grid: Grid, now: datetime) -> bool:
    last_quarter = grid.quarters[grid.days[day]][-1]
    return last_quarter < number_of(now)


@transaction.atomic
def record_no_trades(
    brp: Company, company: Company, month: Month, *, accepted: Accepted = None, actor: User, now: datetime
) -> list[Series]:
    """Notifies zero for the days that are over and were never notified. All their metered energy is then imbalance."""
    lock_brp_as_staff(brp, actor)
    inputs = Inputs(brp, month)
    days = [day for day in inputs.unnotified.get(company, []) if _is_over(day, inputs.grid, now)]
    if not days:
        return []
    submission = SeriesSubmission(
        brp, Series.Kind.NOTIFICATION, actor, now, sender=company, remark=_NO_TRADES_REMARK
    )
    zero_forecast = np.where(inputs.grid.on(days), 0, MISSING)
    _store_month(submission, company, inputs.grid, {members.ways_of(company)[0]: zero_forecast})
    submission.accept_warnings(accepted)
    return submission.made
