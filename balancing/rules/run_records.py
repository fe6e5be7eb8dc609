"""What a BRP's run stores. Series never change, so its input names them instead of copying their figures."""

from typing import Literal, NamedTuple

from balancing.rules.figures import Computed
from opcom_portal.market.typed_records import IsoMonth, Record, Rows


class MemberSeries(Record):
    """A member, with the id of each series of its own that the run read."""

    id: str
    """Its EIC."""
    company: int
    days: Rows[int]
    """The days of the month on which it was a member. It has none if it was taken out after it was settled."""
    notification: int | None
    measured: int | None
    approved: int | None


class SettlementInput(Record):
    kind: Literal["imbalance"] = "imbalance"
    brp: str
    """Its EIC."""
    month: IsoMonth
    zone: str
    extra: Computed
    """The BRP's part of the extra revenue (+) or cost (−) of balancing the system, in lei."""
    note: str
    """The number and date of the settlement operator's note."""
    prices: int
    """The id of the series of prices."""
    members: Rows[MemberSeries]


class Quadrant(NamedTuple):
    quantity: Computed
    """In MWh."""
    value: Computed
    """In lei."""


class Quadrants(Record):
    """The BRP's intervals, summed by the sign of its imbalance and the sign of its value."""

    surplus_received: Quadrant
    deficit_received: Quadrant
    deficit_paid: Quadrant
    surplus_paid: Quadrant


class SettlementResult(Record):
    """The month's totals. The figures by interval are in the `Settlement` row, and the members' in its shares."""

    total: Computed
    """What the BRP receives (+) or pays (−), in lei."""
    extra_kept: Computed
    contribution: Computed
    """The members' MWh that share in the extra revenue or cost."""
    quadrants: Quadrants
