"""A notification against itself, the member's licences, its measured values and its earlier notifications."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from balancing import parameters
from balancing.files.notifications import CONSUMPTION, PRODUCTION
from balancing.models import Series
from balancing.queries import members
from balancing.warnings import kinds
from balancing.warnings.energies import QUARTERS_IN_HOUR, Marked, energies_of, mwh, or_zero
from opcom_portal.market.quarters import Figures, unpack
from opcom_portal.records.safeguards import queries, thresholds
from opcom_portal.records.safeguards.warnings import RaisedWarning, WarningKind


class _Known(NamedTuple):
    """The kWh that would be expected in the notified intervals."""

    volume: int
    net: int
    peak: int
    kind: WarningKind


def _sizes(series: Series) -> Figures:
    """In each interval, the larger of production plus consumption and the net position."""
    return np.maximum(energies_of(series).volume, abs(or_zero(unpack(series.net))))


def _references(series: Series, changed: Marked) -> Iterator[tuple[Series, Marked | None, WarningKind]]:
    """What the notification can be compared with, the best first, and in which of its intervals."""
    in_force = Series.objects.filter(brp=series.brp_id, company=series.company_id, replacement=None)
    for metered in in_force.filter(month=series.month, kind__in=Series.MEASUREMENTS).order_by("kind"):
        if energies_of(metered).covered[changed].all():
            yield metered, changed, kinds.NOTIFIED_FAR_FROM_METERED
    yield series, ~changed, kinds.NOTIFIED_FAR_FROM_HISTORY
    earlier = in_force.filter(kind=series.kind, month__lt=series.month).exclude(keys=[])
    if last_notified := earlier.order_by("-month").first():
        yield last_notified, None, kinds.NOTIFIED_FAR_FROM_HISTORY
    if series.replaces and not queries.accepted_warnings([series.replaces]):
        yield series.replaces, None, kinds.NOTIFIED_FAR_FROM_HISTORY


def _known(series: Series, changed: Marked) -> _Known | None:
    count = int(changed.sum())
    for reference, chosen, kind in _references(series, changed):
        energies = energies_of(reference)
        intervals = energies.covered if chosen is None else energies.covered & chosen
        sizes = _sizes(reference)[intervals]
        if sizes.any():
            net = energies.net[intervals].mean()
            return _Known(round(sizes.mean() * count), round(net * count), int(sizes.max()), kind)
    return None


def _size_warning(series: Series, sizes: Figures, known: _Known | None, today: date) -> RaisedWarning | None:
    energy = mwh(sizes.sum())
    power = mwh(sizes.max() * QUARTERS_IN_HOUR)
    if known is None:
        limit = parameters.LARGE_POWER.whole(today)
        if power <= limit:
            return None
        return kinds.LARGE_POWER.raised(
            size=energy, company=series.company, power=power, energy=energy, limit=limit
        )
    expected = mwh(known.volume)
    least = parameters.LEAST_ENERGY.on(today)
    if abs(energy - expected) > least and thresholds.is_far(energy, expected, thresholds.FACTOR.on(today)):
        return known.kind.raised(
            size=energy - expected, company=series.company, energy=energy, known=expected
        )
    peak = mwh(sizes.max())
    known_peak = mwh(known.peak)
    if peak - known_peak <= least or peak <= known_peak * parameters.PEAK_FACTOR.on(today):
        return None
    interval = series.grid.name(int(sizes.argmax()))
    return kinds.METERED_PEAK.raised(
        size=peak, company=series.company, metered=peak, known=known_peak, interval=interval
    )


def _balance_warning(series: Series, forecast: int, trades: int, today: date) -> RaisedWarning | None:
    """The forecast and the trades may come in separate files, so one without the other is not remarked on."""
    difference = mwh(forecast - trades)
    if not forecast or not trades or abs(difference) <= parameters.LEAST_ENERGY.on(today):
        return None
    if forecast * trades > 0 and not thresholds.is_far(forecast, trades, thresholds.FACTOR.on(today)):
        return None
    return kinds.TRADES_FAR_FROM_FORECAST.raised(
        size=difference,
        company=series.company,
        trades=mwh(trades),
        forecast=mwh(forecast),
        difference=difference,
    )


def _side_warning(series: Series, forecast: int, volume: int, known: _Known | None) -> RaisedWarning | None:
    """Only a forecast that is mostly on one side can be on the wrong one."""
    assert series.company is not None
    if abs(forecast) * 2 <= volume:
        return None
    if known and known.net:
        is_opposite = forecast * known.net < 0 and abs(known.net) * 2 > known.volume
    else:
        is_opposite = (PRODUCTION if forecast > 0 else CONSUMPTION) not in members.ways_of(series.company)
    if not is_opposite:
        return None
    return kinds.FORECAST_ON_WRONG_SIDE.raised(
        size=mwh(forecast), company=series.company, forecast=mwh(forecast)
    )


def notified_warnings(series: Series, today: date) -> list[RaisedWarning]:
    """For a new version of a notification. It reads only that member's own figures."""
    changed = series.grid.on(series.changed_days)
    energies = energies_of(series)
    forecast = int(energies.net[changed].sum())
    trades = int(or_zero(unpack(series.net))[changed].sum())
    known = _known(series, changed)
    warnings = (
        _size_warning(series, _sizes(series) * changed, known, today),
        _balance_warning(series, forecast, trades, today),
        _side_warning(series, forecast, int(energies.volume[changed].sum()), known),
    )
    return [warning for warning in warnings if warning]
