"""The workbooks to fill in, prefilled with what is stored, and stored figures as workbooks."""

from datetime import date

import numpy as np

from balancing.files import prices
from balancing.files.notifications import MARKETS, PRODUCTION, PURCHASE, ROMANIAN, SALE, Flow
from balancing.models import Series
from balancing.queries import inputs, members
from balancing.queries.board import Board
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid
from opcom_portal.registry.models import Company
from opcom_portal.sheets.intervals.writing import OutputColumn, OutputTable

_TRADE_LABELS = ("Tip Tranzacție", "Cod Partener", "Cod PRE", "Descriere Partener")
_METER_LABELS = ("Cod", "Mărime", "Descriere")
_POWER = "Cantitate (MW)"
_ENERGY = "Energie (MWh)"
_SPARE_COLUMNS = 3
_TITLES_AND_KEYS = {
    Series.Kind.PRICES.value: ("Prețuri de dezechilibru și dezechilibrul SEN", prices.PRICES),
    Series.Kind.NOTE.value: ("Nota de informare a operatorului de decontare", prices.NOTE),
    "candidate": ("Pozițiile nete ale unui candidat", prices.CANDIDATE),
}


def _column_order(flow: Flow) -> tuple[bool, bool, str, str]:
    return flow.is_trade, flow.partner not in MARKETS, flow.partner, flow.way


def flow_columns(columns: dict[Flow, Figures | None]) -> list[OutputColumn]:
    """A notification's columns: the forecasts, then the trades on the markets, then those with other partners."""
    names = members.names_by_eic(flow.partner for flow in columns) | MARKETS
    return [
        OutputColumn(
            _POWER,
            columns[flow],
            above=(ROMANIAN[flow.way], flow.partner, flow.brp, names.get(flow.partner, "")),
        )
        for flow in sorted(columns, key=_column_order)
    ]


def trades(
    title: str, grid: Grid, days: list[date], columns: list[OutputColumn], facts: dict[str, str]
) -> OutputTable:
    """A workbook in the layout of a notification."""
    return OutputTable(title, grid, days, columns, _TRADE_LABELS, facts)


def _facts(brp: Company, company: Company | None = None) -> dict[str, str]:
    facts = {"PRE": f"{brp.name} ({brp.eic})"}
    if company:
        facts |= {"Membru": company.name, "Cod EIC membru": company.eic}
    return facts


def _meter_column(company: Company, way: str, energies: Figures) -> OutputColumn:
    return OutputColumn(_ENERGY, energies, above=(company.eic, ROMANIAN[way], company.name))


def notification(brp: Company, company: Company, days: list[date]) -> OutputTable:
    """To fill in, with the member's own partners: those of this month, or else of its latest."""
    grid = inputs.grid_of(Month.of(days[0]))
    ways = members.ways_of(company)
    in_force = Series.objects.filter(
        brp=brp, company=company, kind=Series.Kind.NOTIFICATION, replacement=None
    ).exclude(keys=[])
    this_month = in_force.filter(month=grid.month).first()
    latest = this_month or in_force.order_by("-month").first()
    flows = [Flow(way, market) for market in MARKETS for way in (SALE, PURCHASE)]
    flows += [Flow(way) for way in ways]
    if latest:
        flows += [Flow.parse(key) for key in latest.keys]
    stored = this_month.columns if this_month else {}
    powers: dict[Flow, Figures | None] = {}
    for flow in flows:
        if flow.is_trade:  # a trade that was not notified starts at zero, and a forecast blank
            power = stored.get(str(flow), grid.blank())
            powers[flow] = np.where(power == MISSING, 0, power)
        else:
            powers[flow] = stored.get(str(flow))
    title = "Notificare producător (Anexa 7.3)" if ways == [PRODUCTION] else "Notificare furnizor (Anexa 7.2)"
    columns = flow_columns(powers) + [OutputColumn(_POWER, None)] * _SPARE_COLUMNS
    return trades(title, grid, days, columns, _facts(brp, company))


def aggregate_notification(board: Board) -> OutputTable:
    """The whole BRP's notification to the TSO."""
    columns = flow_columns(dict(board.aggregate()))
    return trades("Notificarea agregată a PRE", board.grid, board.days, columns, _facts(board.brp))


def measurements(brp: Company, month: Month, kind: str) -> OutputTable:
    """To fill in, with a column for each metering point of a signed formula, and otherwise for each member."""
    grid = inputs.grid_of(month)
    member_days = members.days_by_member(brp, month)
    formulas = members.formulas_by_day(brp, member_days)
    in_force = inputs.in_force(brp, month)
    stored_by_member = {series.company_id: series.columns for series in in_force.filter(kind=kind)}
    measured_ways = dict(in_force.filter(kind=Series.Kind.MEASURED).values_list("company", "keys"))
    columns: dict[
        tuple[str, str], OutputColumn
    ] = {}  # by code and way, since two members may share a metering point
    for company, days in member_days.items():
        formula_days = formulas.get(company, {})
        stored = stored_by_member.get(company.pk, {})
        has_formula_every_day = sum(map(len, formula_days.values())) == len(days)
        if has_formula_every_day and not stored:
            for formula in formula_days:
                for term in formula.metering_points:
                    columns[term.code, ""] = OutputColumn(
                        _ENERGY, None, above=(term.code, "Punct", term.name)
                    )
            continue
        for way in sorted({*stored, *measured_ways.get(company.pk, ()), *members.ways_of(company)}):
            energies = np.where(grid.on(days), stored.get(way, grid.blank()), 0)
            columns[company.eic, way] = _meter_column(company, way, energies)
    title = "Valori măsurate aprobate" if kind == Series.Kind.APPROVED else "Valori măsurate"
    return OutputTable(title, grid, list(grid.days), list(columns.values()), _METER_LABELS, _facts(brp))


def headed(title: str, grid: Grid, keys: tuple[str, ...], stored: dict[str, Figures]) -> OutputTable:
    """A month of columns that are known by their headings, such as prices. Those not in `stored` are blank."""
    columns = [
        OutputColumn(prices.KNOWN[key].heading, stored.get(key), prices.KNOWN[key].places) for key in keys
    ]
    return OutputTable(title, grid, list(grid.days), columns)


def for_month(brp: Company, month: Month, kind: str) -> OutputTable:
    """To fill in by the BRP's staff. `kind` is a kind of series, or else the workbook is for a candidate."""
    if kind in Series.MEASUREMENTS:
        return measurements(brp, month, kind)
    title, keys = _TITLES_AND_KEYS.get(kind, _TITLES_AND_KEYS["candidate"])
    stored = inputs.in_force(brp, month).filter(kind=kind).first()
    return headed(title, inputs.grid_of(month), keys, stored.columns if stored else {})


def of_series(series: Series) -> OutputTable:
    """A stored series. It holds this party's figures alone, whatever else came in the same file."""
    grid = series.grid
    title = f"{series.get_kind_display()}, {series.month}, v{series.version}"
    if series.company is None:
        return headed(title, grid, tuple(series.keys), series.columns)
    any_column = next(iter(series.columns.values()))
    days = grid.days_with(any_column != MISSING)
    facts = _facts(series.brp, series.company)
    if series.kind == Series.Kind.NOTIFICATION:
        columns = flow_columns({Flow.parse(key): power for key, power in series.columns.items()})
        return trades(title, grid, days, columns, facts)
    columns = [_meter_column(series.company, way, energies) for way, energies in series.columns.items()]
    return OutputTable(title, grid, days, columns, _METER_LABELS, facts)
