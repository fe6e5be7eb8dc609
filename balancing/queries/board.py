"""A BRP's notifications: who is missing or unbalanced, trades that disagree, and the aggregate (4.1 f, l, m)."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from balancing.files.notifications import MARKETS, PURCHASE, SALE, Flow
from balancing.models import Series
from balancing.queries import inputs, members
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures
from opcom_portal.market.rounding import from_units
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company


def energy(power: Figures) -> Decimal:
    """MWh from kW by quarter-hour."""
    return from_units(sum(power[power != MISSING].tolist()), 3) / 4


def open_position(columns: dict[str, Figures]) -> Figures:
    """What is produced and bought, less what is consumed and sold. Zero for a balanced notification."""
    parts = [
        np.where(column == MISSING, 0, -Flow.parse(key).sign * column) for key, column in columns.items()
    ]
    return np.asarray(np.sum(parts, axis=0))


@dataclass(frozen=True)
class Line:
    company: Company
    series: Series | None
    is_intraday: bool
    energies: dict[str, Decimal]
    unbalanced: int
    """How many intervals."""


@dataclass(frozen=True)
class Mismatch:
    seller: Company
    buyer: Company
    sold: Decimal
    bought: Decimal
    spans: list[str]


class Board:
    """For some days of one month."""

    def __init__(self, brp: Company, days: list[date]) -> None:
        self.brp, self.days, month = brp, days, Month.of(days[0])
        self.grid = inputs.grid_of(month)
        own = {
            company: [d for d in all_days if d in days]
            for company, all_days in members.days_by_member(brp, month).items()
        }
        self.members = {company: self.grid.on(some) for company, some in own.items() if some}
        self.series = {
            s.company_id: s for s in inputs.in_force(brp, month).filter(kind=Series.Kind.NOTIFICATION)
        }
        versions = Series.objects.filter(brp=brp, month=month, kind=Series.Kind.NOTIFICATION)
        numbers = {day.day for day in days}
        self.versions = [
            row for row in versions.values("company", "changed", "intraday") if numbers & set(row["changed"])
        ]

    def _flows(self, company: Company) -> dict[str, Figures]:
        series, chosen = self.series.get(company.pk), self.members[company]
        return (
            {key: np.where(chosen & (c != MISSING), c, 0) for key, c in series.columns.items()}
            if series
            else {}
        )

    def is_missing(self, company: Company) -> bool:
        series = self.series.get(company.pk)
        return series is None or bool(
            (next(iter(series.columns.values()))[self.members[company]] == MISSING).any()
        )

    def lines(self) -> list[Line]:
        numbers, found = {day.day for day in self.days}, []
        intraday = {row["company"] for row in self.versions if numbers & set(row["intraday"])}
        for company in sorted(self.members, key=lambda each: each.search_name):
            flows, energies = self._flows(company), defaultdict[str, Decimal](Decimal)
            for key, column in flows.items():
                energies[Flow.parse(key).way] += energy(column)
            series = None if self.is_missing(company) else self.series[company.pk]
            unbalanced = int(np.count_nonzero(open_position(flows))) if flows else 0
            found.append(Line(company, series, company.pk in intraday, dict(energies), unbalanced))
        return found

    def mismatches(self) -> list[Mismatch]:
        """Trades between two members, where the seller's figures are not the buyer's."""
        by_eic = {each.eic: each for each in self.members}
        sides: dict[tuple[Company, Company], Figures] = defaultdict(
            lambda: np.zeros((2, len(self.grid)), np.int64)
        )
        for company in self.members:
            for key, column in self._flows(company).items():
                if partner := by_eic.get((flow := Flow.parse(key)).partner):
                    pair = (company, partner) if flow.way == SALE else (partner, company)
                    sides[pair][int(flow.way == PURCHASE)] += column * self.members[partner]
        return [
            Mismatch(*pair, energy(sold), energy(bought), self.grid.spans(sold != bought))
            for pair, (sold, bought) in sides.items()
            if (sold != bought).any()
        ]

    @cached_property
    def _brps(self) -> dict[str, list[tuple[str, NDArray[np.bool_]]]]:
        """Each registered company's BRPs, with their intervals."""
        found = defaultdict(list)
        for period in members.periods(self.days[0], self.days[-1]).select_related("company", "brp"):
            found[period.company.eic].append(
                (period.brp.eic, self.grid.on(list(filter(period.holds_on, self.days))))
            )
        return found

    def aggregate(self) -> dict[Flow, Figures]:
        """Production, consumption, and trades by the other side's BRP. Trades inside the BRP cancel out.

        The registry says whose BRP a partner is in, and the file only where the registry does not.
        """
        sums: dict[Flow, Figures] = defaultdict(lambda: np.zeros(len(self.grid), np.int64))
        exchange = registry.operator().eic
        for company in self.members:
            for key, column in self._flows(company).items():
                flow = Flow.parse(key)
                for brp, chosen in self._brps.get(flow.partner, []):
                    sums[Flow(flow.way, brp)] += column * chosen
                    column = column * ~chosen
                sums[Flow(flow.way, exchange if flow.partner in MARKETS else flow.brp)] += column
        return {
            flow: sums[flow] for flow in sorted(sums) if flow.partner != self.brp.eic and sums[flow].any()
        }

    @property
    def revision(self) -> int:
        return min(999, max(1, len(self.versions)))
