"""Figures by quarter-hour as a file gave them, for any days."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np

from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid, moment_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import texts
from opcom_portal.market.typed_records import Json

MOST_MONTHS = 3


@dataclass
class Table:
    columns: dict[str, tuple[Figures, Figures]] = field(default_factory=dict)
    """By key: the numbers of its quarter-hours in order, and their figures in whole units."""
    rounded: int = 0
    """How many figures had more decimals than are kept."""
    member: str = ""
    """The EIC that the file says it is from."""

    def add(self, key: str, quarters: Figures, units: Figures) -> None:
        given = units != MISSING
        quarters, units = quarters[given], units[given]
        if key in self.columns:
            quarters, units = (
                np.concatenate(pair) for pair in zip(self.columns[key], (quarters, units), strict=True)
            )
        order = np.argsort(quarters, kind="stable")
        if (np.diff(quarters[order]) == 0).any():
            raise Refusal(
                _("These figures are already in another column or series of the file."),
                code="file.figures_repeated",
            )
        if len(order):
            self.columns[key] = quarters[order], units[order]

    def by_month(self, zone: ZoneInfo) -> Iterator[tuple[Grid, dict[str, Figures]]]:
        """Each month that it touches, with the columns laid over that whole month."""
        if not self.columns:
            raise Refusal(_("The file has no figures."), code="file.no_figures")
        ends = [int(quarters[end]) for quarters, _units in self.columns.values() for end in (0, -1)]
        month, last = (Month.of(moment_of(each, zone).date()) for each in (min(ends), max(ends)))
        if month + MOST_MONTHS <= last:
            message = _("The file runs from %(first)s to %(last)s. It may span %(most)s months at most.")
            raise Refusal(
                message % {"first": month.label, "last": last.label, "most": MOST_MONTHS},
                code="file.too_many_months",
            )
        while month <= last:
            grid, laid = Grid(month, zone), {}
            for key, (quarters, units) in self.columns.items():
                if (inside := (quarters >= grid.quarters.start) & (quarters < grid.quarters.stop)).any():
                    laid[key] = grid.blank()
                    laid[key][quarters[inside] - grid.quarters.start] = units[inside]
            if laid:
                yield grid, laid
            month += 1

    def as_json(self, zone: ZoneInfo, places: Callable[[str], int]) -> Json:
        """Each column's figures by day. A gap is null."""
        columns: dict[str, Json] = {key: {} for key in sorted(self.columns)}
        for grid, laid in self.by_month(zone):
            for key, units in laid.items():
                for day in grid.days_with(units != MISSING):
                    own = units[grid.days[day]].tolist()
                    shown = zip(own, texts(own, places(key)), strict=True)
                    columns[key][str(day)] = [None if unit == MISSING else text for unit, text in shown]
        return {**({"member": self.member} if self.member else {}), "columns": columns}
