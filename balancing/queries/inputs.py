"""What a BRP's month is settled from, and what it still lacks."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
from django.db.models import QuerySet

from balancing import parameters
from balancing.files import prices
from balancing.models import Series, Terms
from balancing.queries import members
from balancing.rules.calculation import IMBALANCE
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid, unpack
from opcom_portal.market.typed_records import Json
from opcom_portal.records.queries import published_run
from opcom_portal.registry.models import Company

_Kind = Series.Kind
_OF_MEMBERS = (_Kind.NOTIFICATION, _Kind.MEASURED, _Kind.APPROVED)


def subject(brp: Company, month: Month) -> str:
    return f"pre-{brp.pk}-{month}"


def grid_of(month: Month) -> Grid:
    """A month keeps the time zone in which its first figures were stored."""
    stored = Series.objects.filter(month=month).order_by().values_list("zone", flat=True)[:1]
    return Grid(month, ZoneInfo(stored[0]) if stored else parameters.zone_on(month.first_day))


def in_force(brp: Company, month: Month) -> QuerySet[Series]:
    return Series.objects.filter(brp=brp, month=month, replacement=None)


def positions(grid: Grid, entries: list[Json]) -> tuple[Figures, Figures]:
    """Contracted and metered kWh for a run's `members`. Zero outside membership; approved values come first."""
    ids = [entry[kind] for entry in entries for kind in _OF_MEMBERS if entry[kind]]
    nets = dict(Series.objects.filter(pk__in=ids).order_by().values_list("pk", "net"))
    contracted, metered = np.full((2, len(entries), len(grid)), MISSING)
    for row, entry in enumerate(entries):
        for kind, target in zip(_OF_MEMBERS, (contracted, metered, metered), strict=True):
            if entry[kind]:
                net = unpack(nets.pop(entry[kind]))
                np.copyto(target[row], net, where=net != MISSING if kind == _Kind.APPROVED else True)
        if len(entry["days"]) < grid.month.days:
            outside = ~grid.on([grid.month.day(number) for number in entry["days"]])
            contracted[row, outside] = metered[row, outside] = 0
    return contracted, metered


def price_columns(grid: Grid, series_id: int | None) -> dict[str, Figures]:
    stored = Series.objects.get(pk=series_id).columns if series_id else {}
    return {key: stored.get(key, grid.blank()) for key in prices.PRICES}


@dataclass
class Inputs:
    brp: Company
    month: Month

    @cached_property
    def grid(self) -> Grid:
        return grid_of(self.month)

    @cached_property
    def members(self) -> dict[Company, list[date]]:
        """One that was settled and has since been taken out stays with no days, so that it is settled back."""
        found, published = (
            members.days_by_member(self.brp, self.month),
            published_run(subject(self.brp, self.month)),
        )
        settled = {entry["company"] for entry in published.input["members"]} if published else set()
        former = Company.objects.filter(pk__in=settled - {each.pk for each in found})
        return dict(sorted((found | {each: [] for each in former}).items(), key=lambda pair: pair[0].eic))

    @cached_property
    def terms(self) -> Terms | None:
        return Terms.objects.filter(brp=self.brp, month=self.month).first()

    @cached_property
    def given(self) -> Json:
        """A run's input. Series never change, so naming them is as good as copying them."""
        ids: dict[tuple[int | None, str], int] = {
            (company, kind): pk
            for company, kind, pk in in_force(self.brp, self.month).values_list("company", "kind", "pk")
        }
        return {
            "kind": IMBALANCE,
            "brp": self.brp.eic,
            "month": str(self.month),
            "zone": self.grid.zone.key,
            "extra": self.terms and str(self.terms.extra),
            "note": self.terms and str(self.terms),
            "prices": ids.get((None, _Kind.PRICES)),
            "members": [
                {"id": company.eic, "company": company.pk, "days": [day.day for day in days]}
                | {kind.value: ids.get((company.pk, kind)) for kind in _OF_MEMBERS}
                for company, days in self.members.items()
            ],
        }

    @cached_property
    def positions(self) -> tuple[Figures, Figures]:
        return positions(self.grid, self.given["members"])

    @cached_property
    def prices(self) -> dict[str, Figures]:
        return price_columns(self.grid, self.given["prices"])

    def _lacking(self, figures: Figures) -> dict[Company, list[date]]:
        rows: Iterable[tuple[Company, Figures, int]] = zip(
            self.members, figures, figures.min(axis=1), strict=True
        )
        return {
            company: self.grid.days_with(own == MISSING) for company, own, least in rows if least == MISSING
        }

    @cached_property
    def unnotified(self) -> dict[Company, list[date]]:
        return self._lacking(self.positions[0])

    @cached_property
    def unmeasured(self) -> dict[Company, list[date]]:
        return self._lacking(self.positions[1])

    @cached_property
    def price_gaps(self) -> dict[str, list[str]]:
        """By the column's heading."""
        gaps = {
            prices.KNOWN[key].heading: self.grid.spans(column == MISSING)
            for key, column in self.prices.items()
        }
        return {heading: spans for heading, spans in gaps.items() if spans}

    @property
    def is_whole(self) -> bool:
        return bool(self.members and self.terms) and not (
            self.unnotified or self.unmeasured or self.price_gaps
        )
