"""A month's settlement with the totals that its notes need. Energy is in kWh, and money in bani."""

from dataclasses import dataclass

from balancing.rules import allocation
from balancing.rules.allocation import Prices, Shared, Whole
from balancing.rules.invoices import QUADRANTS
from opcom_portal.market.rounding import texts
from opcom_portal.market.typed_records import Json


def quadrants(imbalance: Whole, values: Whole) -> Json:
    """The BRP's MWh and lei in each of `QUADRANTS`."""
    cells = {
        key: ((imbalance >= 0) == (way > 0)) & ((values >= 0) == (money > 0))
        for key, (_n, way, money) in QUADRANTS.items()
    }
    return {
        key: texts([sum(imbalance[c].tolist())], 3) + texts([sum(values[c].tolist())], 2)
        for key, c in cells.items()
    }


@dataclass(frozen=True)
class Outcome:
    shared: Shared
    members: dict[str, list[int]]
    """By the name of the figure, a total for each member."""
    extra_kept: int

    def totals(self) -> Json:
        return {
            "total": texts([sum(self.shared.brp_values.tolist())], 2)[0],
            "extra_kept": texts([self.extra_kept], 2)[0],
            "contribution": texts([sum(self.members["contribution"])], 3)[0],
            "quadrants": quadrants(self.shared.brp_imbalance, self.shared.brp_values),
        }


def settle(imbalance: Whole, prices: Prices, system: Whole, extra: int) -> Outcome:
    shared, is_surplus = allocation.share(imbalance, prices), imbalance > 0
    weights = allocation.contributions(imbalance, shared.brp_imbalance, system, extra)
    surplus, surplus_value = ((each * is_surplus).sum(axis=1) for each in (imbalance, shared.values))
    members = {
        "surplus": surplus.tolist(),
        "deficit": (imbalance.sum(axis=1) - surplus).tolist(),
        "surplus_value": surplus_value.tolist(),
        "deficit_value": (shared.values.sum(axis=1) - surplus_value).tolist(),
        "alone": shared.alone.tolist(),
        "contribution": weights,
        "extra": allocation.share_extra(extra, weights),
    }
    return Outcome(shared, members, extra - sum(members["extra"]))


PLACES = {
    "surplus": 3,
    "deficit": 3,
    "contribution": 3,
    "surplus_value": 2,
    "deficit_value": 2,
    "alone": 2,
    "extra": 2,
}
