"""The input and the result of a session's calculation. Quantities are in MWh."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import model_validator

from allocation.rules.parties import Party, Total, distinct_ids
from opcom_portal.market.typed_records import (
    Amount,
    Exact,
    Figure,
    IsoMonth,
    Record,
    Rows,
    Workings,
    omitted_if_none,
)

ANNUAL = "macee-annual"
MONTHLY = "macee-monthly"
YEAR = "macee-year"

BuyerLicence = Literal["OTS", "OD", "F"]
PoolName = Literal["sellers", "networks", "suppliers"]


class Seller(Party):
    available: Amount


class AnnualBuyer(Party):
    licence: BuyerLicence
    need: Amount
    """As ANRE validated it."""


class MonthlyBuyer(Party):
    licence: BuyerLicence
    request: Amount
    headroom: Amount | None
    """ANRE's validated figure less the annual allocation. None for a late entrant (7.4.3)."""


class AnnualInput(Record):
    """One delivery month of the annual session."""

    kind: str = ANNUAL
    month: IsoMonth
    share_percent: Annotated[Decimal | None, Exact(least=0, most=100)] = omitted_if_none()
    """How much of the smaller side is traded. Without it, the shares of 7.3.1 apply."""
    sellers: Rows[Seller]
    buyers: Rows[AnnualBuyer]

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        distinct_ids(self.sellers, self.buyers)
        return self


class YearInput(Record):
    """The whole annual session."""

    kind: str = YEAR
    months: Rows[AnnualInput]


class MonthlyInput(Record):
    kind: str = MONTHLY
    month: IsoMonth
    sellers: Rows[Seller]
    buyers: Rows[MonthlyBuyer]

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        distinct_ids(self.sellers, self.buyers)
        return self


class PartyResult(Record):
    quantity: Figure
    power: Figure
    """The band power, in MW."""
    pool: Workings[PoolName]
    counted: Workings[Figure]
    """The party's offer or request, after any cap."""
    rounded: Workings[Figure]
    """Its pro-rata share, before the rounding difference was placed."""


class PoolTotals(Record):
    counted: Total
    """The sum of its parties' figures."""
    total: Total
    """What they shared."""


class Pools(Record):
    sellers: PoolTotals
    networks: PoolTotals
    suppliers: PoolTotals

    def named(self, name: PoolName) -> PoolTotals:
        return {"sellers": self.sellers, "networks": self.networks, "suppliers": self.suppliers}[name]


class MonthResult(Record):
    """One delivery month of either session. Its parties are by id."""

    kind: str
    month: Workings[IsoMonth]
    hours: int
    sellers: dict[str, PartyResult]
    buyers: dict[str, PartyResult]
    requested: Workings[Total]
    """All that the buyers asked for, before any cap."""
    capped: Workings[bool]
    """Whether requests were held to their headroom (7.4.2, 7.4.3)."""
    pools: Workings[Pools]


class YearResult(Record):
    kind: str
    months: Rows[MonthResult]
