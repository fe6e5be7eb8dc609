"""What the records of sessions and of adjustments have in common: parties with ids, and their quantities."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, NoReturn

from pydantic import ValidationError

from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.market.typed_records import Exact, Name, Record

Total = Annotated[Decimal, Exact(most=10**30)]
"""A sum over many parties, which may exceed the limit of one figure."""
AmountIfStated = Annotated[Decimal | None, Exact(least=0)]
"""For a key that may be left out, but is never null."""


class Party(Record):
    id: Name


def to_tenths(quantity: Decimal) -> int:
    """MWh as whole tenths of a MWh. Further decimals are cut off (7.3.1 c, 7.4.1)."""
    return to_units(quantity, 1)


def to_mwh(tenths: int) -> Decimal:
    return from_units(tenths, 1)


def refuse_at(place: tuple[str | int, ...], cause: str) -> NoReturn:
    """For a record's validator: reports a fault at a place inside the record, such as `("buyers", 2, "id")`."""
    raise ValidationError.from_exception_data(
        "record", [{"type": "value_error", "loc": place, "input": None, "ctx": {"error": ValueError(cause)}}]
    )


def distinct_ids(sellers: Sequence[Party], buyers: Sequence[Party]) -> set[str]:
    """For a record's validator: the ids of both sides. Refuses one that is listed twice."""
    ids: set[str] = set()
    for side, parties in (("sellers", sellers), ("buyers", buyers)):
        for index, party in enumerate(parties):
            if party.id in ids:
                refuse_at((side, index, "id"), f"{party.id!r} is listed twice")
            ids.add(party.id)
    return ids
