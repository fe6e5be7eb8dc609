"""What a series would hold without one of its uploads, and what the month would then be settled to."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from django.db.models import QuerySet

from balancing.files.prices import DEFICIT, PRICES, SURPLUS, SYSTEM
from balancing.models import Series
from balancing.queries import inputs, results
from balancing.rules.allocation import Prices
from balancing.rules.month import settle
from opcom_portal.market.quarters import MISSING, Figures, pack, unpack
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.registry.models import Company


@dataclass(frozen=True)
class Restoration:
    voided: Series
    latest: Series
    columns: dict[str, Figures]
    """Those of the version that would follow `latest`. It has none if no figure is left."""
    net: Figures | None


def standing(rows: QuerySet[Series]) -> QuerySet[Series]:
    """The uploads among the rows that were not reversed."""
    return rows.filter(reverses=None, reversed_by=None)


def _chain_of(series: Series) -> tuple[object, ...]:
    return series.company_id, series.month, series.kind


def _related(versions: Sequence[Series]) -> QuerySet[Series]:
    rows = Series.objects.filter(
        brp=versions[0].brp_id, kind=versions[0].kind, month__in={series.month for series in versions}
    )
    return rows.filter(company=versions[0].company_id) if len(versions) == 1 else rows


def overwriting(versions: Sequence[Series]) -> Series | None:
    """The latest upload that stands, and that changed some of the same days after one of these versions of one file."""
    by_chain = {_chain_of(series): series for series in versions}
    for later in standing(_related(versions)).defer("net", "packed"):
        earlier = by_chain.get(_chain_of(later))
        if earlier and later.pk > earlier.pk and not set(later.changed).isdisjoint(earlier.changed):
            return later
    return None


def _restoration(voided: Series, latest: Series) -> Restoration:
    blank = voided.grid.blank()
    days = voided.grid.on(voided.changed_days)
    earlier = voided.replaces.columns if voided.replaces else {}
    net = None
    absent = blank
    if voided.company_id:  # a member's columns all cover the same intervals
        earlier_net = unpack(voided.replaces.net) if voided.replaces else blank
        net = np.where(days, earlier_net, unpack(latest.net))
        absent = np.where(net == MISSING, MISSING, 0)
    columns = {
        key: np.where(days, earlier.get(key, absent), latest.columns.get(key, absent))
        for key in {*earlier, *latest.columns}
    }
    columns = {key: column for key, column in columns.items() if (column != MISSING).any()}
    if voided.company_id and earlier:  # a column that only the voided version needed goes with it
        columns = {key: column for key, column in columns.items() if key in earlier or column.max() > 0}
    return Restoration(voided, latest, columns, net)


def restorations(versions: Sequence[Series]) -> list[Restoration]:
    """For versions of one file that nothing has overwritten: their days as they were before, and the rest as now."""
    latest = {_chain_of(series): series for series in _related(versions).filter(replacement=None)}
    return [_restoration(series, latest[_chain_of(series)]) for series in versions]


def member_totals(
    month_inputs: inputs.Inputs, restored: Sequence[Restoration] = ()
) -> dict[Company, Decimal] | None:
    """What each member would receive or pay in lei after those restorations. None if the month would have gaps."""
    nets = {change.latest.pk: pack(change.net) for change in restored if change.net is not None}
    positions = inputs.net_positions(month_inputs.grid, month_inputs.member_series, nets)
    prices = month_inputs.prices
    for change in restored:
        if change.voided.kind == Series.Kind.PRICES:
            prices = {key: change.columns.get(key, month_inputs.grid.blank()) for key in PRICES}
    if not month_inputs.members or any(MISSING in figures for figures in (*positions, *prices.values())):
        return None
    extra = to_units(month_inputs.terms.extra, 2) if month_inputs.terms else 0
    totals = settle(
        positions.imbalance, Prices(prices[DEFICIT], prices[SURPLUS]), prices[SYSTEM], extra
    ).members
    return {
        company: from_units(
            totals["surplus_value"][row] + totals["deficit_value"][row] + totals["extra"][row], 2
        )
        for row, company in enumerate(month_inputs.members)
    }


def reasons_since_publication(month_inputs: inputs.Inputs) -> list[str]:
    """Why uploads were reversed that the month's published settlement still rests on."""
    published = results.published(month_inputs.brp, month_inputs.month)
    if published is None:
        return []
    restoring = Series.objects.filter(
        brp=month_inputs.brp,
        month=month_inputs.month,
        reverses__receipt__recorded_at__lte=published.run.made_at,
        receipt__recorded_at__gte=published.run.made_at,
    )
    return list(dict.fromkeys(restoring.order_by("pk").values_list("remark", flat=True)))
