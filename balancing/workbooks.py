"""The workbooks to fill in, prefilled with what is stored, and a stored series as a workbook."""

from datetime import date

import numpy as np

from balancing.files import prices
from balancing.files.notifications import MARKETS, PURCHASE, ROMANIAN, SALE, Flow
from balancing.models import Series
from balancing.queries import inputs, members
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid
from opcom_portal.registry.models import Company
from opcom_portal.sheets.intervals.writing import Out, Written

_Kind = Series.Kind
_TRADE_LABELS = ("Tip Tranzacție", "Cod Partener", "Cod PRE", "Descriere Partener")
_METER_LABELS = ("Cod", "Mărime", "Descriere")
_POWER, _ENERGY = "Cantitate (MW)", "Energie (MWh)"
_SPARE_COLUMNS = 3


def flows_out(columns: dict[Flow, Figures | None]) -> list[Out]:
    names = (
        dict(Company.objects.filter(eic__in=[flow.partner for flow in columns]).values_list("eic", "name"))
        | MARKETS
    )
    return [
        Out(
            _POWER,
            columns[flow],
            above=(ROMANIAN[flow.way], flow.partner, flow.brp, names.get(flow.partner, "")),
        )
        for flow in sorted(
            columns, key=lambda each: (each.is_trade, each.partner not in MARKETS, each.partner, each.way)
        )
    ]


def trades(title: str, grid: Grid, days: list[date], columns: list[Out], facts: dict[str, str]) -> Written:
    return Written(title, grid, days, columns, _TRADE_LABELS, facts)


def _facts(brp: Company, company: Company | None = None) -> dict[str, str]:
    return {"PRE": f"{brp.name} ({brp.eic})"} | (
        {"Membru": company.name, "Cod EIC membru": company.eic} if company else {}
    )


def notification(brp: Company, company: Company, days: list[date]) -> Written:
    """With the member's own partners: those of this month, or else of its latest."""
    grid = inputs.grid_of(Month.of(days[0]))
    own = Series.objects.filter(brp=brp, company=company, kind=_Kind.NOTIFICATION, replacement=None)
    stored = own.filter(month=grid.month).first()
    latest, nothing = stored or own.order_by("-month").first(), np.zeros(len(grid), np.int64)
    flows = [
        *(Flow(way, market) for market in MARKETS for way in (SALE, PURCHASE)),
        *map(Flow, members.ways_of(company)),
    ]
    columns: dict[Flow, Figures | None] = {}
    for flow in (*flows, *map(Flow.parse, latest.keys if latest else ())):
        known = stored.columns.get(str(flow)) if stored else None
        if flow.is_trade:
            known = nothing if known is None else np.where(known == MISSING, 0, known)
        columns[flow] = known
    title = (
        "Notificare producător (Anexa 7.3)"
        if members.ways_of(company) == ["production"]
        else "Notificare furnizor (Anexa 7.2)"
    )
    return trades(
        title, grid, days, flows_out(columns) + [Out(_POWER, None)] * _SPARE_COLUMNS, _facts(brp, company)
    )


def measurements(brp: Company, month: Month, kind: str) -> Written:
    """A column for each metering point of a signed formula, and otherwise for each member."""
    grid, own = inputs.grid_of(month), members.days_by_member(brp, month)
    formulas, columns = members.formulas_by_day(brp, own), {}
    stored = {series.company_id: series.columns for series in inputs.in_force(brp, month).filter(kind=kind)}
    measured = dict(inputs.in_force(brp, month).filter(kind=_Kind.MEASURED).values_list("company", "keys"))
    for company, days in own.items():
        by_formula, known = formulas.get(company, {}), stored.get(company.pk, {})
        if sum(map(len, by_formula.values())) == len(days) and not known:
            for term in (term for formula in by_formula for term in formula.terms):
                columns[term["code"], ""] = Out(_ENERGY, None, above=(term["code"], "Punct", term["name"]))
            continue
        for way in sorted({*known, *measured.get(company.pk, ()), *members.ways_of(company)}):
            figures = np.where(grid.on(days), known.get(way, grid.blank()), 0)
            columns[company.eic, way] = Out(
                _ENERGY, figures, above=(company.eic, ROMANIAN[way], company.name)
            )
    title = "Valori măsurate" + " aprobate" * (kind == _Kind.APPROVED)
    return Written(title, grid, list(grid.days), list(columns.values()), _METER_LABELS, _facts(brp))


def headed(title: str, grid: Grid, keys: tuple[str, ...], stored: dict[str, Figures]) -> Written:
    columns = [Out(prices.KNOWN[key].heading, stored.get(key), prices.KNOWN[key].places) for key in keys]
    return Written(title, grid, list(grid.days), columns)


def for_month(brp: Company, month: Month, kind: str) -> Written:
    if kind in Series.MEASUREMENTS:
        return measurements(brp, month, kind)
    stored = inputs.in_force(brp, month).filter(kind=kind).first()
    title, keys = {
        _Kind.PRICES.value: ("Prețuri de dezechilibru și dezechilibrul SEN", prices.PRICES),
        _Kind.NOTE.value: ("Nota de informare a operatorului de decontare", prices.NOTE),
    }.get(kind, ("Pozițiile nete ale unui candidat", prices.CANDIDATE))
    return headed(title, inputs.grid_of(month), keys, stored.columns if stored else {})


def of_series(series: Series) -> Written:
    """It holds this party's figures alone, whatever else came in the same file."""
    grid, title = series.grid, f"{series.get_kind_display()}, {series.month}, v{series.version}"
    if (company := series.company) is None:
        return headed(title, grid, tuple(series.keys), series.columns)
    days, facts = grid.days_with(next(iter(series.columns.values())) != MISSING), _facts(series.brp, company)
    if series.kind == _Kind.NOTIFICATION:
        return trades(
            title, grid, days, flows_out({Flow.parse(key): c for key, c in series.columns.items()}), facts
        )
    columns = [
        Out(_ENERGY, c, above=(company.eic, ROMANIAN[way], company.name)) for way, c in series.columns.items()
    ]
    return Written(title, grid, days, columns, _METER_LABELS, facts)
