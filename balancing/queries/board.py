"""A BRP's notifications: who is missing or unbalanced, trades that disagree, and the aggregate (4.1 f, l, m)."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from balancing.files.notifications import MARKETS, SALE, Flow
from balancing.models import Series
from balancing.queries import inputs, members
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures
from opcom_portal.market.rounding import from_units
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company

_LAST_REVISION = 999  # a schedule's revision has three digits


def energy(power: Figures) -> Decimal:
    """MWh from kW by quarter-hour."""
    return from_units(sum(power[power != MISSING].tolist()), 3) / 4


def open_position(columns: dict[str, Figures]) -> Figures:
    """What is produced and bought, less what is consumed and sold. Zero for a balanced notification."""
    inflows = [
        np.where(column == MISSING, 0, -Flow.parse(key).sign * column) for key, column in columns.items()
    ]
    return np.asarray(np.sum(inflows, axis=0))


@dataclass(frozen=True)
class MemberNotification:
    company: Company
    series: Series | None
    """None unless it covers all the member's days."""
    is_intraday: bool
    energies: dict[str, Decimal]
    """MWh by way: sale, purchase, production or consumption."""
    unbalanced: int
    """How many intervals."""


@dataclass(frozen=True)
class Mismatch:
    """A trade between two members, for which the seller's figures are not the buyer's."""

    seller: Company
    buyer: Company
    sold: Decimal
    bought: Decimal
    spans: list[str]


class Board:
    """The notifications of all a BRP's members, for some days of one month."""

    def __init__(self, brp: Company, days: list[date]) -> None:
        month = Month.of(days[0])
        self.brp = brp
        self.days = days
        self.grid = inputs.grid_of(month)
        self.members: dict[Company, NDArray[np.bool_]] = {}
        """Each member's intervals among those days."""
        for company, member_days in members.days_by_member(brp, month).items():
            shared_days = [day for day in member_days if day in days]
            if shared_days:
                self.members[company] = self.grid.on(shared_days)
        in_force = inputs.in_force(brp, month).filter(kind=Series.Kind.NOTIFICATION)
        self.series = {series.company_id: series for series in in_force}
        self._day_numbers = {day.day for day in days}
        all_versions = Series.objects.filter(brp=brp, month=month, kind=Series.Kind.NOTIFICATION)
        self.versions = [
            version
            for version in all_versions.values("company", "changed", "intraday")
            if self._day_numbers.intersection(version["changed"])
        ]
        """Those that changed any of the days."""

    def _powers(self, company: Company) -> dict[str, Figures]:
        """The member's columns, with zero outside the board's days and wherever there is no figure."""
        series = self.series.get(company.pk)
        if series is None:
            return {}
        intervals = self.members[company]
        return {
            key: np.where(intervals & (column != MISSING), column, 0)
            for key, column in series.columns.items()
        }

    def is_missing(self, company: Company) -> bool:
        """Whether any of the member's intervals is not notified."""
        series = self.series.get(company.pk)
        if series is None:
            return True
        any_column = next(iter(series.columns.values()))
        return bool((any_column[self.members[company]] == MISSING).any())

    def _line(self, company: Company, is_intraday: bool) -> MemberNotification:
        powers = self._powers(company)
        energies: dict[str, Decimal] = defaultdict(Decimal)
        for key, power in powers.items():
            energies[Flow.parse(key).way] += energy(power)
        return MemberNotification(
            company=company,
            series=None if self.is_missing(company) else self.series[company.pk],
            is_intraday=is_intraday,
            energies=dict(energies),
            unbalanced=int(np.count_nonzero(open_position(powers))),
        )

    def lines(self) -> list[MemberNotification]:
        """One for each member, by name."""
        intraday_ids = {
            version["company"]
            for version in self.versions
            if self._day_numbers.intersection(version["intraday"])
        }
        by_name = sorted(self.members, key=lambda company: company.search_name)
        return [self._line(company, company.pk in intraday_ids) for company in by_name]

    def mismatches(self) -> list[Mismatch]:
        by_eic = {company.eic: company for company in self.members}
        sold_and_bought: dict[tuple[Company, Company], Figures] = defaultdict(
            lambda: np.zeros((2, len(self.grid)), np.int64)
        )
        for company in self.members:
            for key, power in self._powers(company).items():
                flow = Flow.parse(key)
                partner = by_eic.get(flow.partner)
                if partner is None:
                    continue
                while_both_are_members = power * self.members[partner]
                if flow.way == SALE:
                    sold_and_bought[company, partner][0] += while_both_are_members
                else:
                    sold_and_bought[partner, company][1] += while_both_are_members
        return [
            Mismatch(seller, buyer, energy(sold), energy(bought), self.grid.spans(sold != bought))
            for (seller, buyer), (sold, bought) in sold_and_bought.items()
            if (sold != bought).any()
        ]

    @cached_property
    def _registered_brps(self) -> dict[str, list[tuple[str, NDArray[np.bool_]]]]:
        """By a company's EIC: the EIC of each of its BRPs, with the intervals in which it is in that BRP."""
        brps = defaultdict(list)
        for period in members.periods(self.days[0], self.days[-1]).select_related("company", "brp"):
            intervals = self.grid.on([day for day in self.days if period.holds_on(day)])
            brps[period.company.eic].append((period.brp.eic, intervals))
        return brps

    def aggregate(self) -> dict[Flow, Figures]:
        """Production, consumption, and trades by the other side's BRP. Trades inside the BRP cancel out.

        The registry says whose BRP a partner is in, and the file only where the registry does not.
        """
        sums: dict[Flow, Figures] = defaultdict(lambda: np.zeros(len(self.grid), np.int64))
        exchange_eic = registry.operator().eic
        for company in self.members:
            for key, power in self._powers(company).items():
                flow = Flow.parse(key)
                unassigned = power
                for brp_eic, intervals in self._registered_brps.get(flow.partner, []):
                    sums[Flow(flow.way, brp_eic)] += unassigned * intervals
                    unassigned = unassigned * ~intervals
                stated_eic = exchange_eic if flow.partner in MARKETS else flow.brp
                sums[Flow(flow.way, stated_eic)] += unassigned
        return {
            flow: sums[flow] for flow in sorted(sums) if flow.partner != self.brp.eic and sums[flow].any()
        }

    @property
    def revision(self) -> int:
        """The schedule's revision, which rises with every version that changes one of the days."""
        return min(_LAST_REVISION, max(1, len(self.versions)))


def mismatches_of(notification: Series) -> list[Mismatch]:
    """The member's own disagreements with other members, on the days that this version changed."""
    mismatches = Board(notification.brp, notification.changed_days).mismatches()
    return [mismatch for mismatch in mismatches if notification.company in (mismatch.seller, mismatch.buyer)]
