"""The input and the result of an adjustment's calculation (7.3¹). Quantities are in MWh."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Self

from pydantic import GetPydanticSchema, model_validator

from allocation.rules.parties import AmountIfStated, Party, distinct_ids, refuse_at, to_tenths
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import (
    Amount,
    Figure,
    IsoDay,
    Name,
    Record,
    Rows,
    Workings,
    omitted_if_none,
)

POOL = "macee-adjustment"
WHOLE = "macee-adjustments"


def _never_null(stated_type: object) -> GetPydanticSchema:
    """Marks an optional field whose key may be left out, but is of this type when it is there."""
    return GetPydanticSchema(lambda _optional_type, handler: handler.generate_schema(stated_type))


class Parts(Record):
    """How much of a party's quantity came from each session."""

    annual: AmountIfStated = omitted_if_none()
    monthly: AmountIfStated = omitted_if_none()

    @property
    def tenths_by_procedure(self) -> dict[str, int]:
        parts = {"annual": self.annual, "monthly": self.monthly}
        return {procedure: to_tenths(part) for procedure, part in parts.items() if part is not None}


class PoolParty(Party):
    quantity: Amount
    parts: Annotated[Parts | None, _never_null(Parts)] = omitted_if_none()

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if self.parts and sum(self.parts.tenths_by_procedure.values()) != to_tenths(self.quantity):
            refuse_at(("parts",), "do not add up to the quantity")
        return self


class PoolInput(Record):
    """Quantities of one price, delivered from `since` to before `until`. Without those, over the whole month."""

    kind: str = POOL
    since: Annotated[date | None, _never_null(IsoDay)] = omitted_if_none()
    until: Annotated[date | None, _never_null(IsoDay)] = omitted_if_none()
    first_day: IsoDay
    """The first day that is adjusted."""
    sellers: Rows[PoolParty]
    buyers: Rows[PoolParty]
    defaulters: Rows[Name]

    @property
    def month(self) -> Month:
        return Month.of(self.first_day)

    @property
    def start(self) -> date:
        return self.since or self.month.first_day

    @property
    def end(self) -> date:
        """The day after the last."""
        return self.until or self.month.end

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        if not self.month.first_day <= self.start <= self.first_day < self.end <= self.month.end:
            refuse_at(("first_day",), "is not within `since` and `until`, in one month")
        return self

    @model_validator(mode="after")
    def _check_parties(self) -> Self:
        ids = distinct_ids(self.sellers, self.buyers)
        sold = sum(to_tenths(seller.quantity) for seller in self.sellers)
        bought = sum(to_tenths(buyer.quantity) for buyer in self.buyers)
        if sold != bought:
            raise ValueError("sales and purchases are not equal")
        for index, defaulter in enumerate(self.defaulters):
            if defaulter not in ids:
                refuse_at(("defaulters", index), f"{defaulter!r} is neither a seller nor a buyer")
        return self


class AdjustmentInput(Record):
    """An adjustment as it is run: one pool for each month, price and stretch of days."""

    kind: str = WHOLE
    pools: Rows[PoolInput]


class SplitResult(Record):
    """A quantity, divided at the first adjusted day."""

    delivered: Figure
    undelivered: Workings[Figure]
    """What remained before the adjustment."""
    remaining: Figure

    @property
    def cut(self) -> Decimal:
        return self.undelivered - self.remaining


class PartySplit(SplitResult):
    parts: dict[str, SplitResult] | None = omitted_if_none()
    """By procedure, if the input named the party's parts."""


class PoolResult(Record):
    """Its parties are by id."""

    kind: str
    days: Workings[int]
    days_left: Workings[int]
    sellers: dict[str, PartySplit]
    buyers: dict[str, PartySplit]


class AdjustmentResult(Record):
    kind: str
    pools: Rows[PoolResult]
