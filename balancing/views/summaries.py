"""A series in a few worded lines, for a preview or its page."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from balancing.files import prices
from balancing.files.notifications import CONSUMPTION, PRODUCTION, PURCHASE, SALE, Flow
from balancing.models import Series
from balancing.queries import members
from balancing.queries.board import open_position
from balancing.warnings.energies import or_zero
from opcom_portal.market.quarters import MISSING, Figures, unpack
from opcom_portal.market.rounding import from_units


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    count: int
    least: Decimal | None
    most: Decimal | None
    total: Decimal | None
    """MWh or lei. None for a price."""
    change: Decimal | None
    """Of the total, from the version before."""


@dataclass(frozen=True)
class SeriesSummary:
    series: Series
    days: list[date]
    lines: list[ColumnSummary]
    unbalanced: list[str]
    """The spans in which a notification's production and purchases are not its consumption and sales."""
    gaps: list[str]
    """The spans in which the month still lacks a figure of one of the BRP's columns."""


def way_label(way: str) -> str:
    labels = {
        SALE: _("Sale"),
        PURCHASE: _("Purchase"),
        PRODUCTION: _("Production"),
        CONSUMPTION: _("Consumption"),
    }
    return labels[way]


def flow_label(flow: Flow) -> str:
    """Such as "Sale: Hidro S.A.". A partner that is not registered is shown by its code."""
    if not flow.partner:
        return way_label(flow.way)
    return f"{way_label(flow.way)}: {members.party_with_eic(flow.partner) or flow.partner}"


def _column_name(series: Series, key: str) -> str:
    if series.company_id is None:
        return prices.KNOWN[key].heading
    unit = "MW" if series.kind == Series.Kind.NOTIFICATION else "MWh"
    return f"{flow_label(Flow.parse(key))} ({unit})"


def _figures_in(column: Figures, intervals: NDArray[np.bool_]) -> list[int]:
    figures: list[int] = column[intervals & (column != MISSING)].tolist()
    return figures


def _column_summary(series: Series, key: str, intervals: NDArray[np.bool_]) -> ColumnSummary:
    places = prices.places_of(key)
    figures = _figures_in(series.columns[key], intervals)
    divisor = 4 if series.kind == Series.Kind.NOTIFICATION else 1  # a MW for a quarter-hour is ¼ MWh
    total = None
    change = None
    if key not in (prices.DEFICIT, prices.SURPLUS):
        total = from_units(sum(figures), places) / divisor
        if series.replaces:
            earlier_figures = _figures_in(series.replaces.columns.get(key, series.grid.blank()), intervals)
            change = from_units(sum(figures) - sum(earlier_figures), places) / divisor
    return ColumnSummary(
        name=_column_name(series, key),
        count=len(figures),
        least=from_units(min(figures), places) if figures else None,
        most=from_units(max(figures), places) if figures else None,
        total=total,
        change=change,
    )


def net_energy(series: Series) -> Decimal | None:
    """A member's net MWh on the days that this version changed."""
    if series.company_id is None:
        return None
    return from_units(sum(_figures_in(unpack(series.net), series.grid.on(series.changed_days))), 3)


def _size_of_change(series: Series) -> int:
    net = or_zero(unpack(series.net))
    return int(abs(net - or_zero(unpack(series.replaces.net)) if series.replaces else net).sum())


def outliers_first(versions: list[Series], warned_ids: list[int]) -> list[Series]:
    """Those with a warning, in the order of `warned_ids`, and then the others by the energy that they change."""
    ranks = {pk: rank for rank, pk in enumerate(dict.fromkeys(warned_ids))}
    return sorted(versions, key=lambda series: (ranks.get(series.pk, len(ranks)), -_size_of_change(series)))


def summarise(series: Series, days: list[date] | None = None) -> SeriesSummary:
    """Over the days that this version changed, unless others are asked for."""
    grid = series.grid
    days = days or series.changed_days
    intervals = grid.on(days)
    unbalanced = []
    if series.kind == Series.Kind.NOTIFICATION:
        unbalanced = grid.spans(intervals & (open_position(series.columns) != 0))
    gaps = []
    if series.company_id is None:
        gaps = grid.spans(np.any([column == MISSING for column in series.columns.values()], axis=0))
    lines = [_column_summary(series, key, intervals) for key in series.columns]
    return SeriesSummary(series, days, lines, unbalanced, gaps)
