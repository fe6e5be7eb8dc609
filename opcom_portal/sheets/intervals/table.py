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
        """Adds figures to a column. Refuses a quarter-hour for which the column already has one."""
        has_figure = units != MISSING
        quarters = quarters[has_figure]
        units = units[has_figure]
        if key in self.columns:
            earlier_quarters, earlier_units = self.columns[key]
            quarters = np.concatenate([earlier_quarters, quarters])
            units = np.concatenate([earlier_units, units])
        order = np.argsort(quarters, kind="stable")
        if (np.diff(quarters[order]) == 0).any():
            message = _("These figures are already in another column or series of the file.")
            raise Refusal(message, code="file.figures_repeated")
        if len(order):
            self.columns[key] = quarters[order], units[order]

    def _over_month(self, grid: Grid) -> dict[str, Figures]:
        """The columns that have figures in the grid's month, each laid over that whole month."""
        month_columns = {}
        for key, (quarters, units) in self.columns.items():
            inside = (quarters >= grid.quarters.start) & (quarters < grid.quarters.stop)
            if inside.any():
                month_columns[key] = grid.blank()
                month_columns[key][quarters[inside] - grid.quarters.start] = units[inside]
        return month_columns

    def by_month(self, zone: ZoneInfo) -> Iterator[tuple[Grid, dict[str, Figures]]]:
        """Each month that it touches, with its columns. Refused if there are no figures, or too many months."""
        if not self.columns:
            raise Refusal(_("The file has no figures."), code="file.no_figures")
        ends = [int(quarters[end]) for quarters, _units in self.columns.values() for end in (0, -1)]
        month = Month.of(moment_of(min(ends), zone).date())
        last = Month.of(moment_of(max(ends), zone).date())
        if month + MOST_MONTHS <= last:
            message = _("The file runs from %(first)s to %(last)s. It may span %(most)s months at most.")
            details = {"first": month.label, "last": last.label, "most": MOST_MONTHS}
            raise Refusal(message % details, code="file.too_many_months")
        while month <= last:
            grid = Grid(month, zone)
            if month_columns := self._over_month(grid):
                yield grid, month_columns
            month += 1

    def as_json(self, zone: ZoneInfo, places: Callable[[str], int]) -> Json:
        """Each column's figures by day. A gap is null."""
        columns: dict[str, Json] = {key: {} for key in sorted(self.columns)}
        for grid, month_columns in self.by_month(zone):
            for key, units in month_columns.items():
                for day in grid.days_with(units != MISSING):
                    day_units = units[grid.days[day]].tolist()
                    pairs = zip(day_units, texts(day_units, places(key)), strict=True)
                    columns[key][str(day)] = [None if unit == MISSING else text for unit, text in pairs]
        return {"member": self.member, "columns": columns} if self.member else {"columns": columns}
