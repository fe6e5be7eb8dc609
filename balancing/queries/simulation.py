"""4.1 h: a month as it would have been with other members. Nothing is stored."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _

from balancing.files.prices import CONTRACTED, DEFICIT, METERED, SURPLUS, SYSTEM
from balancing.queries.inputs import Inputs
from balancing.rules.allocation import Prices
from balancing.rules.month import settle
from opcom_portal.market.quarters import MISSING, Figures
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units
from opcom_portal.registry.models import Company
from opcom_portal.sheets.intervals.table import Table


@dataclass(frozen=True)
class Line:
    name: str
    alone: Decimal
    before: Decimal | None
    """None while outside the BRP. Both are values with the share of the extra cost or revenue left out."""
    after: Decimal | None

    @property
    def change(self) -> Decimal:
        before, after = (self.alone if each is None else each for each in (self.before, self.after))
        return after - before


def _candidate(given: Inputs, table: Table) -> Figures:
    laid = next(
        (columns for grid, columns in table.by_month(given.grid.zone) if grid.month == given.month), None
    )
    if laid is None or any((column == MISSING).any() for column in laid.values()):
        raise Refusal(_("The candidate's file must cover all of %(month)s.") % {"month": given.month.label})
    return laid[METERED] - laid[CONTRACTED]


def simulate(given: Inputs, removed: Collection[Company], candidate: Table | None) -> list[Line]:
    if not given.members or given.unnotified or given.unmeasured or given.price_gaps:
        raise Refusal(_("The month still has gaps. Its page lists them."))
    rows: dict[Company | None, Figures] = dict(
        zip(given.members, given.positions[1] - given.positions[0], strict=True)
    )
    changed = {key: row for key, row in rows.items() if key not in removed}
    changed |= {None: _candidate(given, candidate)} if candidate else {}
    if not changed:
        raise Refusal(_("At least one member must stay."))
    prices, alone = Prices(given.prices[DEFICIT], given.prices[SURPLUS]), dict[Company | None, int]()

    def values(some: dict[Company | None, Figures]) -> dict[Company | None, Decimal]:
        shared = settle(np.array(list(some.values())), prices, given.prices[SYSTEM], 0).shared
        alone.update(zip(some, shared.alone.tolist(), strict=True))
        return {key: from_units(sum(row.tolist()), 2) for key, row in zip(some, shared.values, strict=True)}

    before, after = values(rows), values(changed)
    lines = (
        Line(str(key or _("The candidate")), from_units(own, 2), before.get(key), after.get(key))
        for key, own in alone.items()
    )
    return sorted(lines, key=lambda line: (line.before is not None, line.name))
