"""The types of the figures in balancing's records."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Self

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from balancing.rules.allocation import Whole, largest_magnitude
from opcom_portal.market.rounding import from_units, texts, to_units
from opcom_portal.market.typed_records import Exact, Figure, Rows

Computed = Annotated[Decimal, Exact(least=-(10**50), most=10**50)]
"""A product or a sum of figures, which may be far larger than any figure that is read."""

_SAFE_TO_ADD = 10**11
"""Below this, a member's figures can be summed in int64 over any number of intervals that fits in memory."""
_PRINTS_EXACTLY = 10**15
"""A float prints back every number of up to 15 digits exactly."""
_MOST_EVEN_PLACES = 3


@dataclass(frozen=True, eq=False)
class IntervalFigures(Sequence[Decimal]):
    """A figure for each interval. JSON holds a list of decimals, and a record holds them packed.

    A large BRP's month has millions of figures, so they are read and written without a Decimal for each.
    """

    units: Whole
    """In whole units of 10^-places."""
    places: int
    spelling: tuple[str, ...] | None = None
    """As they were read, if that was not the form in which the portal writes them."""

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return IntervalFigures(self.units[index], self.places)
        return from_units(int(self.units[index]), self.places)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IntervalFigures):
            return NotImplemented
        places = max(self.places, other.places)
        return np.array_equal(self.in_units(places), other.in_units(places))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def in_units(self, places: int) -> Whole:
        """In whole units of 10^-places, where `places` is at least the figures' own."""
        factor = 10 ** (places - self.places)
        fits = max(1, largest_magnitude(self.units)) * factor < _SAFE_TO_ADD
        return np.asarray(self.units.astype(np.int64 if fits else object) * factor)

    def as_texts(self) -> list[str]:
        if self.spelling is not None:
            return list(self.spelling)
        if self.places > _MOST_EVEN_PLACES or largest_magnitude(self.units) >= _PRINTS_EXACTLY:
            return texts(self.units.tolist(), self.places)
        pattern = f"%.{self.places}f"
        return [pattern % figure for figure in (self.units / 10**self.places).tolist()]

    @classmethod
    def of_decimals(cls, figures: Sequence[Decimal]) -> Self:
        """In the largest unit that holds them all exactly."""
        places = max([0, *(-int(figure.as_tuple().exponent) for figure in figures)])
        units = np.array([to_units(figure, places) for figure in figures], dtype=object)
        return cls(units, places, tuple(f"{figure:f}" for figure in figures))

    @classmethod
    def _of_even_texts(cls, stored: object) -> Self | None:
        """Reads at once a list of texts that all have the same few decimals. None for anything else."""
        if not isinstance(stored, list) or set(map(type, stored)) != {str}:
            return None
        places = len(stored[0].partition(".")[2])
        if not 1 <= places <= _MOST_EVEN_PLACES:
            return None
        joined = ",".join(stored) + ","
        if not re.fullmatch(rf"(?:-?[0-9]{{1,12}}\.[0-9]{{{places}}},){{{len(stored)}}}", joined):
            return None
        return cls(np.array(joined[:-1].replace(".", "").split(","), dtype=np.int64), places)

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        def read(
            stored: object, read_one_by_one: core_schema.ValidatorFunctionWrapHandler
        ) -> IntervalFigures:
            if isinstance(stored, IntervalFigures):
                return stored
            return cls._of_even_texts(stored) or cls.of_decimals(read_one_by_one(stored))

        as_texts = core_schema.plain_serializer_function_ser_schema(cls.as_texts)
        one_by_one = handler.generate_schema(Rows[cls._figure_type()])  # type: ignore[misc]
        return core_schema.no_info_wrap_validator_function(read, one_by_one, serialization=as_texts)

    @classmethod
    def _figure_type(cls) -> Any:
        return Figure


class ComputedFigures(IntervalFigures):
    """The same for a result, whose figures may be as large as `Computed` ones."""

    @classmethod
    def _figure_type(cls) -> Any:
        return Computed


def common_places(rows: Iterable[IntervalFigures], least: int) -> int:
    """The fewest decimals, and at least `least`, that hold every figure of every row exactly."""
    return max(least, *(row.places for row in rows))
