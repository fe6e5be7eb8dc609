"""Measured values, and the members' answers to them (5.1)."""

from collections import defaultdict
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from balancing import parameters
from balancing.files.measurements import MOST_MWH, POINT
from balancing.files.notifications import CONSUMPTION, PRODUCTION, ROMANIAN
from balancing.models import Answer, Formula, Series
from balancing.operations import locks, series_versions
from balancing.operations.series_versions import Columns, SeriesSubmission, days_text
from balancing.queries import inputs, members
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.quarters import MISSING, Grid, number_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit, outbox, uploads
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.queries import working_days
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.intervals.table import Table


def _aggregated(
    company: Company, formulas: dict[Formula, list[date]], grid: Grid, points: Columns, faults: Faults
) -> Columns:
    """Where the file has any of a formula's points, it must have them all."""
    found: Columns = {}
    for formula, days in formulas.items():
        own = {term["code"]: points.get(term["code"], grid.blank()) for term in formula.terms}
        covered = grid.on(days) & np.any([column != MISSING for column in own.values()], axis=0)
        if lacking := [code for code, column in own.items() if (covered & (column == MISSING)).any()]:
            message = _("The formula of %(company)s also needs these metering points: %(codes)s.")
            faults.add(None, message % {"company": company, "codes": ", ".join(lacking)})
        elif covered.any():
            made, used = (
                sum(
                    (
                        term["sign"] * own[term["code"]][covered]
                        for term in formula.terms
                        if term["way"] == way
                    ),
                    0,
                )
                for way in (PRODUCTION, CONSUMPTION)
            )
            lowest = np.minimum(made, 0) + np.minimum(
                used, 0
            )  # negative production is consumption, and the reverse
            for way, side in ((PRODUCTION, made), (CONSUMPTION, used)):
                found.setdefault(way, grid.blank())[covered] = side - lowest
    return found


def _by_member(
    own: dict[Company, list[date]], brp: Company, grid: Grid, given: Columns, faults: Faults
) -> dict[Company, Columns]:
    by_eic, found, points = {each.eic: each for each in own}, defaultdict[Company, Columns](dict), {}
    for key, column in given.items():
        code, way = key.split()
        if way == POINT:
            points[code] = column
            continue
        inside = grid.on(own[by_eic[code]] if code in by_eic else [])
        if outside := grid.days_with(~inside & (column > 0 if code in by_eic else column != MISSING)):
            faults.add(
                None,
                _("%(company)s is not in this BRP on %(days)s.")
                % {"company": by_eic.get(code, code), "days": days_text(outside)},
            )
        else:
            found[by_eic[code]][way] = np.where(inside, column, MISSING)
    formulas = members.formulas_by_day(brp, own) if points else {}
    used = {term["code"] for each in formulas.values() for formula in each for term in formula.terms}
    for code in sorted(points.keys() - used):
        faults.add(
            None,
            _("The metering point %(code)s is in no signed formula of %(month)s.")
            % {"code": code, "month": grid.month.label},
        )
    for company, by_formula in formulas.items():
        if (summed := _aggregated(company, by_formula, grid, points, faults)) and company in found:
            faults.add(
                None,
                _("The file gives %(company)s both as a whole and by metering points.")
                % {"company": company},
            )
        elif summed:
            found[company] = summed
    return found


def _store(delivery: SeriesSubmission, company: Company, grid: Grid, given: Columns, faults: Faults) -> None:
    before = delivery.latest(grid, company)
    merged = series_versions.overlaid(before.columns if before else {}, given)
    known = np.any([column != MISSING for column in merged.values()], axis=0)
    measured = (
        inputs.in_force(delivery.brp, grid.month).filter(company=company, kind=Series.Kind.MEASURED).first()
    )
    used = (way for way, column in measured.columns.items() if column.max() > 0) if measured else ()
    for way in sorted({*members.ways_of(company), *used}):
        if lacking := grid.days_with(known & (merged.get(way, grid.blank()) == MISSING)):
            message = _("%(company)s also needs a column “%(way)s” for %(days)s.")
            return faults.add(
                None, message % {"company": company, "way": ROMANIAN[way], "days": days_text(lacking)}
            )
    sides = {way: np.where(column == MISSING, 0, column) for way, column in merged.items()}
    net = sides.get(PRODUCTION, 0) - sides.get(CONSUMPTION, 0)
    if np.abs(net).max() > MOST_MWH * 1000:
        return faults.add(
            None, _("The metering points add up to more than any member can have. Check their unit.")
        )
    today, columns = local_day(delivery.now), {way: np.where(known, c, MISSING) for way, c in sides.items()}
    due = None if company == delivery.brp else working_days().add(today, parameters.ANSWER_DAYS.whole(today))
    return (
        delivery.store(grid, company, before, columns, np.where(known, net, MISSING), answer_due=due)
        if known.any()
        else None
    )


@transaction.atomic
def measure(
    brp: Company,
    kind: str,
    table: Table,
    zone: ZoneInfo,
    upload: Upload | None = None,
    *,
    actor: User,
    now: datetime,
) -> list[Series]:
    """Each member whose figures have changed gets a new version, and is asked to confirm it."""
    locks.lock_brp_as_staff(brp, actor)
    delivery, faults = SeriesSubmission(brp, kind, actor, now, upload), Faults()
    if delivery.is_repeated():
        return delivery.made
    if any(quarters[-1] >= number_of(now) for quarters, _units in table.columns.values()):
        raise Refusal(_("The file has intervals that are not over yet."))
    for grid, given in delivery.months(table, zone):
        for company, columns in _by_member(
            members.days_by_member(brp, grid.month), brp, grid, given, faults
        ).items():
            _store(delivery, company, grid, columns, faults)
    faults.refuse_if_any()
    notices = (
        Notice(s.company, s.pk, s.get_absolute_url(), {"series": s})
        for s in delivery.made
        if s.company and s.answer_due
    )
    outbox.notify("measured", *notices, now=now)
    return delivery.made


@transaction.atomic
def answer(
    series: Series,
    accepted: bool,
    reason: str = "",
    evidence: tuple[str, bytes] | None = None,
    *,
    actor: User,
    now: datetime,
) -> None:
    require(actor, or_for=series.company)
    locks.lock_brp(series.brp)
    if (
        not Series.objects.filter(pk=series.pk, replacement=None, answer=None).exists()
        or series.answer_due is None
    ):
        raise Refusal(_("These values were already answered, or replaced."))
    if local_day(now) > series.answer_due:
        raise Refusal(
            _("They could be contested until %(day)s, and now count as confirmed.")
            % {"day": language.day(series.answer_due)}
        )
    if not accepted and not reason.strip():
        raise Refusal(_("Say which values are wrong, and why."))
    stored = uploads.store_file(*evidence) if evidence else None
    made = Answer.objects.create(
        series=series, accepted=accepted, reason=reason, evidence=stored, given_by=actor, given_at=now
    )
    action = (
        gettext_noop("Confirmed measured values") if accepted else gettext_noop("Contested measured values")
    )
    audit.note(action, series, actor=actor, now=now, company=series.company)
    if not accepted:
        outbox.notify(
            "contest", Notice(series.brp, made.pk, series.get_absolute_url(), {"answer": made}), now=now
        )


@transaction.atomic
def reply(series: Series, text: str, *, actor: User, now: datetime) -> None:
    """Closes a contest that the network operator's check did not bear out. To uphold one, upload new values."""
    locks.lock_brp_as_staff(series.brp, actor)
    if (
        not Answer.objects.filter(series=series, accepted=False, reply="").update(reply=text)
        or series.company is None
    ):
        raise Refusal(_("There is no open contest of these values."))
    audit.note(gettext_noop("Answered a contest"), series, actor=actor, now=now, company=series.company)
    made = Answer.objects.get(series=series)
    outbox.notify(
        "contest",
        Notice(series.company, f"{made.pk}-reply", series.get_absolute_url(), {"answer": made}),
        now=now,
    )
