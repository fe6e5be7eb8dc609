"""Measured values (5.1), given for a member as a whole or by metering point."""

from collections import defaultdict
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from balancing import parameters
from balancing.files.measurements import MOST_MWH, POINT
from balancing.files.notifications import CONSUMPTION, PRODUCTION, ROMANIAN
from balancing.models import Formula, Series
from balancing.operations.locks import lock_brp_as_staff
from balancing.operations.series_versions import (
    Columns,
    SeriesSubmission,
    days_text,
    has_figures,
    not_a_member_text,
    overlay,
)
from balancing.queries import inputs, members
from balancing.rules.formulas import production_and_consumption
from opcom_portal.market.periods import local_day
from opcom_portal.market.quarters import MISSING, Grid, number_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import outbox
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.queries import working_days
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.intervals.table import Table

_MemberDays = dict[Company, list[date]]
_FormulaDays = dict[Formula, list[date]]


def _whole_members(
    member_days: _MemberDays, grid: Grid, submitted: Columns, faults: Faults
) -> dict[Company, Columns]:
    """The columns that give a member as a whole. Outside its days in the BRP, it may have only zeros."""
    by_eic = {company.eic: company for company in member_days}
    columns_by_member: dict[Company, Columns] = defaultdict(dict)
    for key, column in submitted.items():
        eic, way = key.split()
        if way == POINT:
            continue
        company = by_eic.get(eic)
        if company is None:
            faults.add(None, not_a_member_text(eic, grid.days_with(column != MISSING)))
            continue
        inside = grid.on(member_days[company])
        outside_days = grid.days_with(~inside & (column > 0))
        if outside_days:
            faults.add(None, not_a_member_text(company, outside_days))
        else:
            columns_by_member[company][way] = np.where(inside, column, MISSING)
    return columns_by_member


def _metering_points(submitted: Columns) -> Columns:
    """The columns of metering points, by their codes."""
    points = {}
    for key, column in submitted.items():
        code, way = key.split()
        if way == POINT:
            points[code] = column
    return points


def _check_points_are_used(
    points: Columns, formulas: dict[Company, _FormulaDays], grid: Grid, faults: Faults
) -> None:
    unused_codes = set(points)
    for formula_days in formulas.values():
        for formula in formula_days:
            unused_codes -= {term.code for term in formula.metering_points}
    for code in sorted(unused_codes):
        message = _("The metering point %(code)s is in no signed formula of %(month)s.")
        faults.add(None, message % {"code": code, "month": grid.month.label})


def _aggregated(
    company: Company, formula_days: _FormulaDays, grid: Grid, points: Columns, faults: Faults
) -> Columns:
    """A member's production and consumption. Where the file has any of a formula's points, it must have them all."""
    sums: Columns = {}
    for formula, days in formula_days.items():
        readings = {term.code: points.get(term.code, grid.blank()) for term in formula.metering_points}
        covered = grid.on(days) & has_figures(readings)
        lacking_codes = [code for code, column in readings.items() if (covered & (column == MISSING)).any()]
        if lacking_codes:
            message = _("The formula of %(company)s also needs these metering points: %(codes)s.")
            faults.add(None, message % {"company": company, "codes": ", ".join(lacking_codes)})
        elif covered.any():
            covered_readings = {code: column[covered] for code, column in readings.items()}
            production, consumption = production_and_consumption(formula.metering_points, covered_readings)
            sums.setdefault(PRODUCTION, grid.blank())[covered] = production
            sums.setdefault(CONSUMPTION, grid.blank())[covered] = consumption
    return sums


def _by_member(brp: Company, grid: Grid, submitted: Columns, faults: Faults) -> dict[Company, Columns]:
    """Each member's production and consumption, whichever way the file gives them."""
    member_days = members.days_by_member(brp, grid.month)
    columns_by_member = _whole_members(member_days, grid, submitted, faults)
    points = _metering_points(submitted)
    if not points:
        return columns_by_member
    formulas = members.formulas_by_day(brp, member_days)
    _check_points_are_used(points, formulas, grid, faults)
    for company, formula_days in formulas.items():
        sums = _aggregated(company, formula_days, grid, points, faults)
        if sums and company in columns_by_member:
            message = _("The file gives %(company)s both as a whole and by metering points.")
            faults.add(None, message % {"company": company})
        elif sums:
            columns_by_member[company] = sums
    return columns_by_member


def _required_ways(brp: Company, company: Company, grid: Grid) -> list[str]:
    """Those that the member's licences call for, and any other in which energy was already measured."""
    ways = set(members.ways_of(company))
    measured = inputs.in_force(brp, grid.month).filter(company=company, kind=Series.Kind.MEASURED).first()
    if measured:
        ways |= {way for way, column in measured.columns.items() if column.max() > 0}
    return sorted(ways)


def answer_due(submission: SeriesSubmission, company: Company) -> date | None:
    """A BRP does not confirm its own values."""
    if company == submission.brp:
        return None
    today = local_day(submission.now)
    return working_days().add(today, parameters.ANSWER_DAYS.whole(today))


def _store_member(
    submission: SeriesSubmission, company: Company, grid: Grid, submitted: Columns, faults: Faults
) -> None:
    before = submission.latest(grid, company)
    merged = overlay(before.columns if before else {}, submitted)
    is_measured = has_figures(merged)
    for way in _required_ways(submission.brp, company, grid):
        lacking_days = grid.days_with(is_measured & (merged.get(way, grid.blank()) == MISSING))
        if lacking_days:
            message = _("%(company)s also needs a column “%(way)s” for %(days)s.")
            faults.add(
                None, message % {"company": company, "way": ROMANIAN[way], "days": days_text(lacking_days)}
            )
            return
    energies = {way: np.where(column == MISSING, 0, column) for way, column in merged.items()}
    net = energies.get(PRODUCTION, 0) - energies.get(CONSUMPTION, 0)
    if np.abs(net).max() > MOST_MWH * 1000:
        faults.add(None, _("The metering points add up to more than any member can have. Check their unit."))
    elif is_measured.any():
        columns = {way: np.where(is_measured, energy, MISSING) for way, energy in energies.items()}
        position = np.where(is_measured, net, MISSING)
        submission.store(grid, company, before, columns, position, answer_due=answer_due(submission, company))


def _ask_for_answers(versions: list[Series], now: datetime) -> None:
    notices = [
        Notice(series.company, series.pk, series.get_absolute_url(), {"series": series})
        for series in versions
        if series.company and series.answer_due
    ]
    outbox.notify("measured", *notices, now=now)


@transaction.atomic
def measure(
    brp: Company,
    kind: str,
    table: Table,
    zone: ZoneInfo,
    upload: Upload | None = None,
    *,
    accepted: Accepted = None,
    actor: User,
    now: datetime,
) -> list[Series]:
    """Returns a new version for each member whose figures have changed, and asks that member to confirm it.

    One fault, or an interval that is not over yet, refuses the whole table.
    """
    lock_brp_as_staff(brp, actor)
    submission = SeriesSubmission(brp, kind, actor, now, upload)
    if submission.is_repeated():
        return submission.made
    if any(quarters[-1] >= number_of(now) for quarters, _units in table.columns.values()):
        raise Refusal(_("The file has intervals that are not over yet."), code="brp.intervals_not_over")
    faults = Faults()
    for grid, submitted in submission.months(table, zone):
        for company, columns in _by_member(brp, grid, submitted, faults).items():
            _store_member(submission, company, grid, columns, faults)
    faults.refuse_if_any()
    submission.accept_warnings(accepted)
    _ask_for_answers(submission.made, now)
    return submission.made
