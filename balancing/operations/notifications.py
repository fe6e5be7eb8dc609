"""A member's notifications (5.1)."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from balancing import parameters
from balancing.files.measurements import MOST_MWH
from balancing.files.notifications import MARKETS, Flow
from balancing.models import Series
from balancing.operations import locks, series_versions
from balancing.operations.series_versions import Columns, SeriesSubmission, days_text
from balancing.queries import inputs, members
from balancing.rules import allocation
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Grid, number_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import Company, User
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.intervals.table import Table


def _check(brp: Company, company: Company, grid: Grid, given: Columns, days: list[date]) -> None:
    faults, own = Faults(), members.days_by_member(brp, grid.month, company).get(company, [])
    if outside := [day for day in days if day not in own]:
        faults.add(
            None,
            _("%(company)s is not in this BRP on %(days)s.")
            % {"company": company, "days": days_text(outside)},
        )
    flows = {Flow.parse(key): column for key, column in given.items()}
    known = members.periods(days[0], days[-1]).filter(company__eic__in=[flow.partner for flow in flows])
    periods = list(known.select_related("company"))
    for flow, column in flows.items():
        unknown = [
            day
            for day in grid.days_with(column > 0)
            if not any(each.company.eic == flow.partner and each.holds_on(day) for each in periods)
        ]
        if flow.partner == company.eic:
            faults.add(None, _("A member cannot trade with itself."))
        elif flow.is_trade and unknown and flow.partner not in MARKETS and not flow.brp:
            message = _(
                "The registry has no BRP for %(partner)s on %(days)s. "
                "Check the code, or write its BRP's EIC in “Cod PRE”."
            )
            faults.add(None, message % {"partner": flow.partner, "days": days_text(unknown)})
        elif flow.is_trade and unknown and flow.brp == brp.eic:
            faults.add(
                None,
                _("%(company)s is not in this BRP on %(days)s.")
                % {"company": flow.partner, "days": days_text(unknown)},
            )
        elif not flow.is_trade and (lacking := grid.days_with(grid.on(days) & (column == MISSING))):
            faults.add(None, _("The forecast lacks these days: %(days)s.") % {"days": days_text(lacking)})
    faults.refuse_if_any()


def _store(delivery: SeriesSubmission, company: Company, grid: Grid, given: Columns) -> None:
    """On its days, a file's trades replace all trades, and its forecasts all forecasts."""
    covered = np.any([column != MISSING for column in given.values()], axis=0)
    _check(delivery.brp, company, grid, given, grid.days_with(covered))
    before = delivery.latest(grid, company)
    stored, blank = before.columns if before else {}, grid.blank()
    known = covered | (next(iter(stored.values()), blank) != MISSING)
    sides = {Flow.parse(key).is_trade for key in given}
    merged = {
        key: np.where(
            covered & (Flow.parse(key).is_trade in sides), given.get(key, blank), stored.get(key, blank)
        )
        for key in {*stored, *given}
    }
    columns = {key: np.where(known, np.maximum(column, 0), MISSING) for key, column in merged.items()}
    trades = {key: np.maximum(column, 0) for key, column in columns.items() if Flow.parse(key).is_trade}
    begun = max(0, number_of(delivery.now) + 1 - grid.quarters.start)
    was_known = next(iter(stored.values()), blank) != MISSING
    for key, column in columns.items() if delivery.actor.brp_id is None else ():
        differs = np.maximum(column, 0) != np.maximum(stored.get(key, blank), 0)
        if len(late := np.flatnonzero((differs if key in trades else differs & was_known)[:begun])):
            message = _("This changes %(time)s, which is past. Only the BRP's staff can correct that.")
            raise Refusal(message % {"time": grid.name(int(late[0]))})
    power = sum(
        (Flow.parse(key).sign * column for key, column in trades.items()), np.zeros(len(grid), np.int64)
    )
    if abs(net := allocation.contracted(power)).max() > MOST_MWH * 1000:
        raise Refusal(_("The trades add up to more than any member can have. Check their unit."))
    changed = grid.days_with(series_versions.differing(stored, columns, grid))
    intraday = [day.day for day in changed if delivery.now > parameters.gate_for(day)]
    delivery.store(grid, company, before, columns, np.where(known, net, MISSING), intraday=intraday)


@transaction.atomic
def notify(
    brp: Company,
    company: Company,
    table: Table,
    zone: ZoneInfo,
    upload: Upload | None = None,
    *,
    actor: User,
    now: datetime,
) -> list[Series]:
    """By the member, or by the BRP's staff for it. A change after the gate is marked as intraday."""
    require_brp(actor, brp, or_for=company)
    locks.lock_brp(brp)
    delivery = SeriesSubmission(brp, Series.Kind.NOTIFICATION, actor, now, upload, sender=company)
    if table.member not in ("", company.eic):
        raise Refusal(
            _("The file is from %(found)s, not from %(company)s.")
            % {"found": table.member[:40], "company": company}
        )
    for grid, given in () if delivery.is_repeated() else delivery.months(table, zone):
        _store(delivery, company, grid, given)
    return delivery.made


@transaction.atomic
def record_no_trades(
    brp: Company, company: Company, month: Month, *, actor: User, now: datetime
) -> list[Series]:
    """For the days that are over and were never notified. The whole metered energy is then imbalance."""
    locks.lock_brp_as_staff(brp, actor)
    given = inputs.Inputs(brp, month)
    days = [
        day
        for day in given.unnotified.get(company, [])
        if given.grid.quarters[given.grid.days[day]][-1] < number_of(now)
    ]
    delivery = SeriesSubmission(
        brp, Series.Kind.NOTIFICATION, actor, now, sender=company, remark="Fără notificare: nicio tranzacție"
    )
    if days:
        _store(
            delivery,
            company,
            given.grid,
            {members.ways_of(company)[0]: np.where(given.grid.on(days), 0, MISSING)},
        )
    return delivery.made
