"""The two bulky parts of a day's clearing: every step that was bid, and what every party got.

JSON spells them out one by one. In memory they stay packed, because a record for each step would take far longer to
build than the market takes to clear.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import compress
from operator import itemgetter
from typing import Annotated, Any, Self

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import NUMBER, Exact, Name, Record, Rows

MOST_MW = 10**9
MOST_PRICE = 10**9
_MOST_KW = MOST_MW * 1000
_INT64_LIMIT = 2**63

# Figures as the portal writes them, each followed by a comma. Nine digits are always within the limits above.
_QUANTITIES_AS_WRITTEN = re.compile(r"(?:[0-9]{1,9}+\.[0-9][0-9][0-9],)*+")
_PRICES_AS_WRITTEN = re.compile(r"(?:-?+[0-9]{1,9}+\.[0-9][0-9],)*+")
# By the number of places and then by the decimals: a format that lacks only the whole part, such as "%d.050 ".
_FORMATS = {
    places: np.array([f"%d.{decimals:0{places}} " for decimals in range(10**places)], object)
    for places in (2, 3)
}


def _unsigned_texts(units: Figures, places: int) -> list[str]:
    """Whole units of 10^-places as decimal numbers: 1500 with three places is `1.500`. None may be negative.

    They are formatted in one operation, which takes half the time of formatting each.
    """
    wholes, decimals = np.divmod(units, 10**places)
    formats = "".join(_FORMATS[places][decimals].tolist())
    return (formats % tuple(wholes.tolist())).split()


def _signed_texts(units: Figures, places: int) -> list[str]:
    texts = _unsigned_texts(abs(units), places)
    for index in np.flatnonzero(units < 0).tolist():
        texts[index] = f"-{texts[index]}"
    return texts


def _read_column(steps: list[Any], key: str, spelling: re.Pattern[str]) -> Figures:
    """One figure of every step, in whole units. Raises ValueError unless all of them have that spelling."""
    column = ",".join(map(itemgetter(key), steps))
    if not spelling.fullmatch(f"{column},"):
        raise ValueError("a figure is spelled in another way")
    units = np.fromstring(column.replace(".", ""), np.int64, sep=",")
    if len(units) != len(steps):
        raise ValueError("a figure holds a comma")
    return units


class BidStep(Record):
    """One step as JSON holds it: its party, a quantity in MW and a price in lei/MWh."""

    id: Name
    quantity: Annotated[Decimal, Exact(least=0, most=MOST_MW, places=3)]
    price: Annotated[Decimal, Exact(least=-MOST_PRICE, most=MOST_PRICE, places=2)]


@dataclass(frozen=True, eq=False)
class PackedSteps:
    """The steps of one interval and side, as three columns of equal length. JSON holds a list of `BidStep`."""

    parties: Sequence[str]
    quantities: Figures
    """In kW."""
    prices: Figures
    """In bani for a MWh."""

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, PackedSteps)
            and list(self.parties) == list(other.parties)
            and np.array_equal(self.quantities, other.quantities)
            and np.array_equal(self.prices, other.prices)
        )

    def with_steps_from(self, other: "PackedSteps", parties: Collection[str]) -> "PackedSteps":
        """These steps, with those of some parties replaced by the ones that they have in `other`. Ordered by party."""
        rows = [row for row in self._rows() if row[0] not in parties]
        rows += [row for row in other._rows() if row[0] in parties]
        rows.sort(key=lambda row: row[0])
        return PackedSteps(
            parties=[party for party, _quantity, _price in rows],
            quantities=np.array([quantity for _party, quantity, _price in rows], np.int64),
            prices=np.array([price for _party, _quantity, price in rows], np.int64),
        )

    def _rows(self) -> list[tuple[str, int, int]]:
        return list(zip(self.parties, self.quantities.tolist(), self.prices.tolist(), strict=True))

    def as_json(self) -> list[dict[str, str]]:
        quantities = _signed_texts(self.quantities, 3)
        prices = _signed_texts(self.prices, 2)
        columns = zip(self.parties, quantities, prices, strict=True)
        return [{"id": party, "quantity": quantity, "price": price} for party, quantity, price in columns]

    @classmethod
    def _read_in_bulk(cls, steps: list[Any]) -> Self | None:
        """Steps that are spelled as the portal writes them. None for anything else, whether it is legal or not."""
        try:
            parties = [step["id"] for step in steps]
            "".join(parties)  # the quickest way to raise TypeError unless all of them are texts
            quantities = _read_column(steps, "quantity", _QUANTITIES_AS_WRITTEN)
            prices = _read_column(steps, "price", _PRICES_AS_WRITTEN)
        except (KeyError, TypeError, ValueError):
            return None
        return cls(parties, quantities, prices) if all(parties) else None

    @classmethod
    def _from_records(cls, steps: Sequence[BidStep]) -> Self:
        return cls(
            parties=[step.id for step in steps],
            quantities=np.array([to_units(step.quantity, 3) for step in steps], np.int64),
            prices=np.array([to_units(step.price, 2) for step in steps], np.int64),
        )

    @classmethod
    def _read(cls, value: object, read_each_step: Callable[[object], Sequence[BidStep]]) -> "PackedSteps":
        """What cannot be read in bulk is read step by step, which takes any spelling and names a fault's place."""
        if isinstance(value, PackedSteps):
            steps = value
        else:
            in_bulk = cls._read_in_bulk(value) if isinstance(value, list) else None
            steps = in_bulk or cls._from_records(read_each_step(value))
        could_overflow = len(steps.parties) * _MOST_KW >= _INT64_LIMIT
        if could_overflow and sum(steps.quantities.tolist()) >= _INT64_LIMIT:
            raise ValueError("the quantities add up to more than can be cleared")
        return steps

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_wrap_validator_function(
            cls._read,
            handler.generate_schema(Rows[BidStep]),
            serialization=core_schema.plain_serializer_function_ser_schema(cls.as_json),
        )


class AcceptedQuantities(Mapping[str, Decimal]):
    """The MW that each party sells, or buys, in one interval. A party that trades nothing is not listed.

    The figures are kept as JSON's texts, and one becomes a Decimal when it is asked for.
    """

    def __init__(self, texts: dict[str, str]) -> None:
        self._texts = texts

    @classmethod
    def from_kilowatts(cls, parties: Sequence[str], kilowatts: Figures) -> Self:
        """From one figure for each party, in the same order. The parties that trade are then listed by name."""
        trading = list(compress(parties, kilowatts.tolist()))
        texts = _unsigned_texts(kilowatts[kilowatts > 0], 3)
        by_name = dict.fromkeys(sorted(trading), "")
        by_name.update(zip(trading, texts, strict=True))
        return cls(by_name)

    def __getitem__(self, party: str) -> Decimal:
        return Decimal(self._texts[party])

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)

    def __repr__(self) -> str:
        return f"AcceptedQuantities({self._texts!r})"

    def _serialize(self) -> dict[str, str]:
        """For pydantic, which copies it."""
        return self._texts

    @classmethod
    def _read(cls, value: object, read_texts: Callable[[object], dict[str, str]]) -> "AcceptedQuantities":
        return value if isinstance(value, AcceptedQuantities) else cls(read_texts(value))

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: Any, _handler: Any) -> core_schema.CoreSchema:
        figure = core_schema.str_schema(pattern=f"^{NUMBER.pattern}$", strict=True)
        texts = core_schema.dict_schema(core_schema.str_schema(strict=True), figure)
        as_texts = core_schema.plain_serializer_function_ser_schema(cls._serialize, return_schema=texts)
        return core_schema.no_info_wrap_validator_function(cls._read, texts, serialization=as_texts)
