"""What a BRP's month is settled from, and what it still lacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from balancing import parameters
from balancing.files import prices
from balancing.models import Series, Settlement, Terms
from balancing.models.results import STORED_RUN
from balancing.queries import members
from balancing.rules.run_records import MemberSeries, SettlementInput
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid, unpack
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.queries import published_run
from opcom_portal.registry.models import Company


class Positions(NamedTuple):
    """Net positions in kWh, with a row for each member and a column for each interval."""

    contracted: Figures
    metered: Figures

    @property
    def imbalance(self) -> Figures:
        return self.metered - self.contracted


def subject(brp: Company, month: Month) -> str:
    """The subject that all the runs of a BRP's month share."""
    return f"pre-{brp.pk}-{month}"


def grid_of(month: Month) -> Grid:
    """The month's intervals. A month keeps the time zone in which its first figures were stored."""
    zones = Series.objects.filter(month=month).order_by().values_list("zone", flat=True)[:1]
    return Grid(month, ZoneInfo(zones[0]) if zones else parameters.zone_on(month.first_day))


def in_force(brp: Company, month: Month) -> QuerySet[Series]:
    """The latest version of each series of the BRP and of its members, unless a reversal left it empty."""
    return Series.objects.filter(brp=brp, month=month, replacement=None).exclude(keys=[])


def net_positions(
    grid: Grid, entries: Sequence[MemberSeries], other_nets: Mapping[int, bytes] | None = None
) -> Positions:
    """Zero outside a member's days, and MISSING where it has no figure. Approved values replace measured ones.

    `other_nets` stand in for the stored figures of those series, to show what a change would do.
    """
    series_ids = [
        pk for entry in entries for pk in (entry.notification, entry.measured, entry.approved) if pk
    ]
    packed_nets = dict(Series.objects.filter(pk__in=series_ids).order_by().values_list("pk", "net"))
    packed_nets.update(other_nets or {})
    contracted, metered = np.empty((2, len(entries), len(grid)), np.int64)
    for row, entry in enumerate(entries):
        contracted[row] = unpack(packed_nets.pop(entry.notification)) if entry.notification else MISSING
        metered[row] = unpack(packed_nets.pop(entry.measured)) if entry.measured else MISSING
        if entry.approved:
            approved = unpack(packed_nets.pop(entry.approved))
            np.copyto(metered[row], approved, where=approved != MISSING)
        if len(entry.days) < grid.month.days:
            outside = ~grid.on([grid.month.day(number) for number in entry.days])
            contracted[row, outside] = 0
            metered[row, outside] = 0
    return Positions(contracted, metered)


def price_columns(grid: Grid, series_id: int | None) -> dict[str, Figures]:
    """Both prices and the system's imbalance. A column that the series lacks is all MISSING."""
    stored = Series.objects.get(pk=series_id).columns if series_id else {}
    return {key: stored.get(key, grid.blank()) for key in prices.PRICES}


def gaps_refusal() -> Refusal:
    return Refusal(_("The month still has gaps. Its page lists them."), code="brp.month_has_gaps")


@dataclass
class Inputs:
    """The month's inputs as they stand now. Each is read once, when it is first asked for."""

    brp: Company
    month: Month

    @cached_property
    def grid(self) -> Grid:
        return grid_of(self.month)

    @cached_property
    def members(self) -> dict[Company, list[date]]:
        """Each member's days. One that was settled and has since been taken out has none, so it is settled back."""
        member_days = members.days_by_member(self.brp, self.month)
        published = published_run(subject(self.brp, self.month))
        if published is None:
            return member_days
        settled_ids = {entry.company for entry in STORED_RUN.input_of(published).members}
        taken_out = Company.objects.filter(pk__in=settled_ids - {company.pk for company in member_days})
        return members.in_eic_order(member_days | {company: [] for company in taken_out})

    @cached_property
    def terms(self) -> Terms | None:
        return Terms.objects.filter(brp=self.brp, month=self.month).first()

    @cached_property
    def _series_ids(self) -> dict[tuple[int | None, str], int]:
        rows = in_force(self.brp, self.month).values_list("company", "kind", "pk")
        return {(company_id, kind): pk for company_id, kind, pk in rows}

    @property
    def prices_id(self) -> int | None:
        return self._series_ids.get((None, Series.Kind.PRICES))

    @cached_property
    def member_series(self) -> tuple[MemberSeries, ...]:
        return tuple(
            MemberSeries(
                id=company.eic,
                company=company.pk,
                days=tuple([day.day for day in days]),
                notification=self._series_ids.get((company.pk, Series.Kind.NOTIFICATION)),
                measured=self._series_ids.get((company.pk, Series.Kind.MEASURED)),
                approved=self._series_ids.get((company.pk, Series.Kind.APPROVED)),
            )
            for company, days in self.members.items()
        )

    @cached_property
    def run_input(self) -> SettlementInput:
        """What a run made now would be given. Refused while the month has no prices or no terms."""
        if self.terms is None or self.prices_id is None:
            raise gaps_refusal()
        return SettlementInput(
            brp=self.brp.eic,
            month=self.month,
            zone=self.grid.zone.key,
            extra=self.terms.extra,
            note=str(self.terms),
            prices=self.prices_id,
            members=self.member_series,
        )

    def are_those_of(self, settlement: Settlement) -> bool:
        """Whether the settlement was made from these very inputs."""
        if self.terms is None or self.prices_id is None:
            return False
        return STORED_RUN.is_current(settlement.run, self.run_input)

    @cached_property
    def positions(self) -> Positions:
        """The rows are in the order of `members`."""
        return net_positions(self.grid, self.member_series)

    @cached_property
    def prices(self) -> dict[str, Figures]:
        return price_columns(self.grid, self.prices_id)

    def _days_without_figures(self, figures: Figures) -> dict[Company, list[date]]:
        has_gap = figures.min(axis=1) == MISSING  # MISSING is below every real figure
        return {
            company: self.grid.days_with(figures[row] == MISSING)
            for row, company in enumerate(self.members)
            if has_gap[row]
        }

    @cached_property
    def unnotified(self) -> dict[Company, list[date]]:
        return self._days_without_figures(self.positions.contracted)

    @cached_property
    def unmeasured(self) -> dict[Company, list[date]]:
        return self._days_without_figures(self.positions.metered)

    @cached_property
    def price_gaps(self) -> dict[str, list[str]]:
        """The spans of intervals that have no figure, by the heading that the column has in a file."""
        gaps = {
            prices.KNOWN[key].heading: self.grid.spans(column == MISSING)
            for key, column in self.prices.items()
        }
        return {heading: spans for heading, spans in gaps.items() if spans}

    @property
    def has_every_figure(self) -> bool:
        """Whether there are members, and no interval lacks a position or a price."""
        return bool(self.members) and not (self.unnotified or self.unmeasured or self.price_gaps)

    @property
    def is_whole(self) -> bool:
        """Whether the month can be settled."""
        return self.terms is not None and self.has_every_figure
