"""A month's settlement with the totals that its notes need. Energy is in kWh, and money in bani."""

from dataclasses import dataclass

import numpy as np

from balancing.rules.allocation import KWH_BANI, ImbalanceShares, Prices, Whole
from balancing.rules.invoices import QUADRANTS
from balancing.rules.run_records import Quadrant, Quadrants, SettlementResult
from balancing.rules.versions import rules_of
from opcom_portal.market.rounding import from_units

PLACES = {
    "surplus": 3,
    "deficit": 3,
    "contribution": 3,
    "surplus_value": 2,
    "deficit_value": 2,
    "alone": 2,
    "extra": 2,
}
"""The decimals of each of a member's totals, in MWh or lei."""


def sum_by_quadrant(imbalance: Whole, values: Whole) -> Quadrants:
    """The BRP's MWh and lei in each of `QUADRANTS`. A zero counts as positive."""
    sums = {}
    for key, (_name, imbalance_sign, value_sign) in QUADRANTS.items():
        inside = ((imbalance >= 0) == (imbalance_sign > 0)) & ((values >= 0) == (value_sign > 0))
        quantity = from_units(sum(imbalance[inside].tolist()), 3)
        value = from_units(sum(values[inside].tolist()), 2)
        sums[key] = Quadrant(quantity, value)
    return Quadrants(**sums)


@dataclass(frozen=True)
class MonthSettlement:
    shared: ImbalanceShares
    members: dict[str, list[int]]
    """For each figure in `PLACES`, a total for each member."""
    extra_kept: int

    def run_result(self) -> SettlementResult:
        return SettlementResult(
            total=from_units(sum(self.shared.brp_values.tolist()), 2),
            extra_kept=from_units(self.extra_kept, 2),
            contribution=from_units(sum(self.members["contribution"]), 3),
            quadrants=sum_by_quadrant(self.shared.brp_imbalance, self.shared.brp_values),
        )


def settle(
    imbalance: Whole,
    prices: Prices,
    system: Whole,
    extra: int,
    *,
    per_ban: int = KWH_BANI,
    rules_version: int | None = None,
) -> MonthSettlement:
    """Shares the BRP's imbalance and its extra among the members, under today's rules unless a version is named.

    Runs, simulations and the `imbalance` calculation all come through here. `per_ban` is for smaller units than
    kWh and bani/MWh. Refuses a version of the rules that is not known.
    """
    rules = rules_of(rules_version)
    shared = rules.share(imbalance, prices, per_ban)
    contributions = rules.contributions(imbalance, shared.brp_imbalance, system, extra)
    extras = rules.share_extra(extra, contributions)
    surplus = np.maximum(imbalance, 0).sum(axis=1)
    surplus_value = (shared.values * (imbalance > 0)).sum(axis=1)
    member_totals = {
        "surplus": surplus.tolist(),
        "deficit": (imbalance.sum(axis=1) - surplus).tolist(),
        "surplus_value": surplus_value.tolist(),
        "deficit_value": (shared.values.sum(axis=1) - surplus_value).tolist(),
        "alone": shared.alone.tolist(),
        "contribution": contributions,
        "extra": extras,
    }
    return MonthSettlement(shared, member_totals, extra - sum(extras))
