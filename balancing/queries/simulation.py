"""4.1 h: a month as it would have been with other members. Nothing is stored."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _

from balancing.files.prices import CONTRACTED, DEFICIT, METERED, SURPLUS, SYSTEM
from balancing.queries.inputs import Inputs, gaps_refusal
from balancing.rules.allocation import Prices
from balancing.rules.month import settle
from opcom_portal.market.quarters import MISSING, Figures
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units
from opcom_portal.registry.models import Company
from opcom_portal.sheets.intervals.table import Table

_Party = Company | None
"""A member, or None for the candidate."""


@dataclass(frozen=True)
class SimulatedValue:
    """What a party's imbalance is worth in lei, with its share of the extra cost or revenue left out."""

    company: Company | None
    """None for the candidate."""
    alone: Decimal
    before: Decimal | None
    """None while it is outside the BRP."""
    after: Decimal | None


def _candidate_imbalance(inputs: Inputs, table: Table) -> Figures:
    for grid, columns in table.by_month(inputs.grid.zone):
        if grid.month == inputs.month and not any((column == MISSING).any() for column in columns.values()):
            return columns[METERED] - columns[CONTRACTED]
    message = _("The candidate's file must cover all of %(month)s.")
    raise Refusal(message % {"month": inputs.month.label}, code="brp.candidate_month_incomplete")


def _values(
    inputs: Inputs, imbalances: dict[_Party, Figures]
) -> tuple[dict[_Party, Decimal], dict[_Party, Decimal]]:
    """Each party's value in a BRP of just these parties, and its value standing alone."""
    prices = Prices(inputs.prices[DEFICIT], inputs.prices[SURPLUS])
    shared = settle(np.array(list(imbalances.values())), prices, inputs.prices[SYSTEM], extra=0).shared
    together = {
        party: from_units(sum(shared.values[row].tolist()), 2) for row, party in enumerate(imbalances)
    }
    alone = {party: from_units(int(shared.alone[row]), 2) for row, party in enumerate(imbalances)}
    return together, alone


def simulated_values(
    inputs: Inputs, removed: Collection[Company], candidate: Table | None
) -> list[SimulatedValue]:
    """One for each member, and last the candidate's. Refused if figures are missing, or if nobody would be left."""
    if not inputs.has_every_figure:
        raise gaps_refusal()
    actual: dict[_Party, Figures] = dict(zip(inputs.members, inputs.positions.imbalance, strict=True))
    simulated = {party: imbalance for party, imbalance in actual.items() if party not in removed}
    if candidate:
        simulated[None] = _candidate_imbalance(inputs, candidate)
    if not simulated:
        raise Refusal(_("At least one member must stay."), code="brp.no_member_left")
    before, alone_before = _values(inputs, actual)
    after, alone_after = _values(inputs, simulated)
    return [
        SimulatedValue(party, alone, before.get(party), after.get(party))
        for party, alone in (alone_before | alone_after).items()
    ]
