"""A series in a few figures, for a preview or its page."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _

from balancing.files import prices
from balancing.files.notifications import CONSUMPTION, PRODUCTION, PURCHASE, SALE, Flow
from balancing.models import Series
from balancing.queries.board import open_position
from opcom_portal.market.quarters import MISSING
from opcom_portal.market.rounding import from_units
from opcom_portal.registry.models import Company, Operator


@dataclass(frozen=True)
class Line:
    name: str
    count: int
    least: Decimal | None
    most: Decimal | None
    total: Decimal | None
    """MWh or lei. None for a price."""
    change: Decimal | None
    """From the version before."""


@dataclass(frozen=True)
class Summary:
    series: Series
    days: list[date]
    lines: list[Line]
    unbalanced: list[str]
    gaps: list[str]
    """What the month still lacks of the columns that it has."""


def way_label(way: str) -> str:
    return {
        SALE: _("Sale"),
        PURCHASE: _("Purchase"),
        PRODUCTION: _("Production"),
        CONSUMPTION: _("Consumption"),
    }[way]


def flow_label(flow: Flow) -> str:
    partner = (
        Company.objects.filter(eic=flow.partner).first() or Operator.objects.filter(eic=flow.partner).first()
    )
    return f"{way_label(flow.way)}: {partner or flow.partner}".removesuffix(": ")


def of(series: Series, days: list[date] | None = None) -> Summary:
    """Of the days that this version changed, unless others are asked for."""
    grid, is_notification = series.grid, series.kind == Series.Kind.NOTIFICATION
    chosen, lines = grid.on(days := days or series.changed_days), []
    before = series.replaces.columns if series.replaces else {}
    for key, column in series.columns.items():
        figures, places = column[chosen & (column != MISSING)].tolist(), prices.places_of(key)
        if series.company_id:
            name = flow_label(Flow.parse(key)) + (" (MW)" if is_notification else " (MWh)")
        else:
            name = prices.KNOWN[key].heading
        old = before.get(key, grid.blank())
        sums = (sum(figures), sum(figures) - sum(old[chosen & (old != MISSING)].tolist()))
        total, change = (from_units(each, places) / (4 if is_notification else 1) for each in sums)
        is_price = key in (prices.DEFICIT, prices.SURPLUS)
        least, most = (from_units(pick(figures), places) if figures else None for pick in (min, max))
        lines.append(
            Line(
                name,
                len(figures),
                least,
                most,
                None if is_price else total,
                None if is_price or not before else change,
            )
        )
    unbalanced = grid.spans(chosen & (open_position(series.columns) != 0)) if is_notification else []
    gaps = (
        []
        if series.company_id
        else grid.spans(np.any([c == MISSING for c in series.columns.values()], axis=0))
    )
    return Summary(series, days, lines, unbalanced, gaps)
