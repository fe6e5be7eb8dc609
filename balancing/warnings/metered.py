"""Measured values against each member's notification, or else its last month. One query reads each of the two."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from balancing import parameters
from balancing.models import Series
from balancing.queries import inputs
from balancing.warnings import kinds
from balancing.warnings.energies import QUARTERS_IN_HOUR, Energies, Marked, energies_of, expected_from, mwh
from opcom_portal.market.quarters import MISSING, Figures, Grid, unpack
from opcom_portal.records.safeguards import thresholds
from opcom_portal.records.safeguards.warnings import RaisedWarning, WarningKind


@dataclass(frozen=True)
class _Comparison:
    """What is kept of one member, to look for swapped columns. The arrays are kWh by day."""

    series: Series
    metered: Figures
    known: Figures
    warning: RaisedWarning | None


class _MonthCheck:
    def __init__(self, versions: list[Series], today: date) -> None:
        first = versions[0]
        self.versions = versions
        self.grid: Grid = first.grid
        self.day_starts = [span.start for span in self.grid.days.values()]
        self.factor = 1 + parameters.METERED_EXCESS.on(today) / 100
        self.clear_factor = float(thresholds.FACTOR.on(today))
        self.peak_factor = float(parameters.PEAK_FACTOR.on(today))
        self.tolerance = float(parameters.TOLERANCE.on(today)) / 100
        self.least_kwh = int(parameters.LEAST_ENERGY.on(today) * 1000)
        self.large_power = parameters.LARGE_POWER.whole(today)
        company_ids = [series.company_id for series in versions]
        this_month = inputs.in_force(first.brp, first.month).filter(company__in=company_ids)
        notifications = this_month.filter(kind=Series.Kind.NOTIFICATION)
        self.notifications = {series.company_id: series for series in notifications}
        last_month = inputs.in_force(first.brp, first.month - 1).filter(
            company__in=company_ids, kind__in=Series.MEASUREMENTS
        )
        self.history = {series.company_id: series for series in last_month.order_by("-kind")}
        """Approved values come last, and so win."""
        self.approved_nets = {}
        if first.kind == Series.Kind.MEASURED:
            self.approved_nets = dict(
                this_month.filter(kind=Series.Kind.APPROVED).values_list("company", "net")
            )

    def _by_day(self, figures: Figures, intervals: Marked) -> Figures:
        return np.add.reduceat(figures * intervals, self.day_starts)

    def _known(self, series: Series, changed: Marked) -> tuple[Energies, int, WarningKind] | None:
        """What is expected, its largest interval, and the warning that names its source."""
        notification = self.notifications.pop(series.company_id, None)
        notified = expected_from(notification) if notification else None
        if notified and notified.volume[changed].any():
            return notified, int(notified.volume.max()), kinds.METERED_FAR_FROM_NOTIFIED
        if last_month := self.history.pop(series.company_id, None):
            earlier = energies_of(last_month)
            volume = np.full(len(changed), int(earlier.volume[earlier.covered].mean()))
            net = np.full(len(changed), int(earlier.net[earlier.covered].mean()))
            return Energies(changed, volume, net), int(earlier.volume.max()), kinds.METERED_FAR_FROM_HISTORY
        if notified and notified.covered[changed].any():
            return notified, 0, kinds.METERED_FAR_FROM_NOTIFIED
        return None

    def _sides_swapped(
        self, series: Series, metered: Energies, known: Energies, intervals: Marked
    ) -> RaisedWarning | None:
        """The net figures fit far better with their sign turned."""
        metered_days = self._by_day(metered.net, intervals)
        known_days = self._by_day(known.net, intervals)
        error = int(abs(metered_days - known_days).sum())
        error_if_turned = int(abs(metered_days + known_days).sum())
        least = max(self.least_kwh, self.tolerance * known.volume[intervals].sum())
        if error <= least or error <= error_if_turned * self.clear_factor:
            return None
        return kinds.SIDES_SWAPPED.raised(
            size=mwh(error),
            company=series.company,
            metered=mwh(metered_days.sum()),
            known=mwh(known_days.sum()),
        )

    def _far(self, series: Series, metered: int, known: int, kind: WarningKind) -> RaisedWarning | None:
        if abs(metered - known) <= self.least_kwh or not thresholds.is_far(metered, known, self.factor):
            return None
        difference = mwh(metered - known)
        return kind.raised(
            size=difference,
            company=series.company,
            metered=mwh(metered),
            known=mwh(known),
            difference=difference,
        )

    def _peak(self, series: Series, volume: Figures, known_peak: int) -> RaisedWarning | None:
        index = int(volume.argmax())
        excess = int(volume[index]) - known_peak
        if excess <= self.least_kwh or volume[index] <= known_peak * self.peak_factor:
            return None
        return kinds.METERED_PEAK.raised(
            size=mwh(excess),
            company=series.company,
            metered=mwh(volume[index]),
            known=mwh(known_peak),
            interval=self.grid.name(index),
        )

    def _large(self, series: Series, volume: Figures) -> RaisedWarning | None:
        power = mwh(volume.max() * QUARTERS_IN_HOUR)
        if power <= self.large_power:
            return None
        energy = mwh(volume.sum())
        return kinds.LARGE_POWER.raised(
            size=energy, company=series.company, power=power, energy=energy, limit=self.large_power
        )

    def _compare(self, series: Series) -> _Comparison:
        metered = energies_of(series)
        changed = self.grid.on(series.changed_days) & metered.covered
        expected = self._known(series, changed)
        if expected is None:
            nothing = np.zeros(len(self.day_starts), np.int64)
            return _Comparison(series, nothing, nothing, self._large(series, metered.volume * changed))
        known, known_peak, far_kind = expected
        intervals = changed & known.covered
        metered_days = self._by_day(metered.volume, intervals)
        known_days = self._by_day(known.volume, intervals)
        warning = (
            self._sides_swapped(series, metered, known, intervals)
            or self._far(series, int(metered_days.sum()), int(known_days.sum()), far_kind)
            or self._peak(series, metered.volume * changed, known_peak)
        )
        return _Comparison(series, metered_days, known_days, warning)

    def _swapped_pairs(self, comparisons: list[_Comparison]) -> Iterator[tuple[_Comparison, _Comparison]]:
        """Two members that both miss their own figures, and each fit the other's far better."""
        suspects = [
            member
            for member in comparisons
            if abs(member.metered - member.known).sum()
            > max(self.least_kwh, self.tolerance * member.known.sum())
        ]
        known = np.array([member.known for member in suspects])
        errors = np.array([abs(known - member.metered).sum(axis=1) for member in suspects])
        paired: set[int] = set()
        for row, member in enumerate(suspects):
            errors_if_swapped = errors[row] + errors[:, row]
            other = int(errors_if_swapped.argmin())
            fits_better = (
                errors_if_swapped[other] * self.clear_factor < errors[row, row] + errors[other, other]
            )
            if fits_better and paired.isdisjoint((row, other)):
                paired |= {row, other}
                yield member, suspects[other]

    def _not_used(self, series: Series) -> RaisedWarning | None:
        if series.company_id not in self.approved_nets:
            return None
        approved = unpack(self.approved_nets[series.company_id])
        measured = unpack(series.net)
        earlier = unpack(series.replaces.net) if series.replaces else self.grid.blank()
        hidden = (approved != MISSING) & (measured != earlier) & (measured != approved)
        if not hidden.any():
            return None
        difference = mwh(abs(measured[hidden] - approved[hidden]).sum())
        return kinds.MEASURED_NOT_USED.raised(size=difference, company=series.company, difference=difference)

    def warnings(self) -> Iterator[tuple[Series, RaisedWarning]]:
        comparisons = [self._compare(series) for series in self.versions]
        swapped: set[Series] = set()
        for member, other in self._swapped_pairs(comparisons):
            swapped |= {member.series, other.series}
            yield member.series, _swap_warning(member, other)
            yield other.series, _swap_warning(other, member)
        for member in comparisons:
            if member.warning and member.series not in swapped:
                yield member.series, member.warning
            if not_used := self._not_used(member.series):
                yield member.series, not_used


def _swap_warning(member: _Comparison, other: _Comparison) -> RaisedWarning:
    return kinds.MEMBERS_SWAPPED.raised(
        size=mwh(abs(member.metered - member.known).sum()),
        company=member.series.company,
        other=other.series.company,
        metered=mwh(member.metered.sum()),
        known=mwh(member.known.sum()),
        other_metered=mwh(other.metered.sum()),
        other_known=mwh(other.known.sum()),
    )


def metered_warnings(versions: list[Series], today: date) -> list[tuple[Series, RaisedWarning]]:
    """For the new versions of one month. They may name another member, so only the BRP's staff are shown them."""
    return list(_MonthCheck(versions, today).warnings())
