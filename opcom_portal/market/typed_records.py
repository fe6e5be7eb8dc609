"""Typed records: a calculation's input and result, and a document's body. They are stored as JSON.

A stored record is never rewritten. When a shape changes, its class gains an upgrade, which is applied on reading.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    Strict,
    StringConstraints,
    ValidationError,
)
from pydantic_core import ErrorDetails, core_schema

from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal

Json = dict[str, Any]
"""A JSON object on its way into or out of the portal."""

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
LARGEST = 10**15

_Value = TypeVar("_Value")


class Record(BaseModel):
    """A frozen value with checked fields. Keys that it does not know are ignored when it is read."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)

    upgrades: ClassVar[tuple[Callable[[Json], Json], ...]] = ()
    """The first turns JSON of version 1 into version 2, and so on. A new optional field needs no upgrade."""

    @classmethod
    def shape_version(cls) -> int:
        return len(cls.upgrades) + 1

    @classmethod
    def upgraded(cls, stored: Any, version: int, path: str = "input") -> Any:
        """JSON of that version in today's shape. An upgrade returns a new object and leaves its argument alone."""
        if not 1 <= version <= cls.shape_version():
            raise Refusal(
                f"{path}: this portal does not know version {version}", code="record.unknown_version"
            )
        for upgrade in cls.upgrades[version - 1 :]:
            stored = upgrade(stored)
        return stored

    @classmethod
    def read(cls, stored: Any, version: int = 1, *, path: str = "input") -> Self:
        """Reads JSON that was written in that version of the shape. A refusal names the place of the first fault."""
        try:
            return cls.model_validate(cls.upgraded(stored, version, path))
        except ValidationError as error:
            raise Refusal(
                _describe(error.errors(include_url=False)[0], path), code="record.invalid"
            ) from None

    def as_json(self) -> Json:
        return self.model_dump(mode="json")


class UntypedRecord(Record):
    """Keeps whatever keys it is given. It serves the kinds that a program of the first release registers."""

    model_config = ConfigDict(extra="allow")


@dataclass(frozen=True)
class Exact:
    """Marks a Decimal that JSON holds as text, with its limits: `Annotated[Decimal, Exact(least=0, places=3)]`."""

    least: int = -LARGEST
    most: int = LARGEST
    places: int | None = None

    def __get_pydantic_core_schema__(self, _source: Any, _handler: Any) -> core_schema.CoreSchema:
        spellings = core_schema.union_schema(
            [
                core_schema.str_schema(pattern=f"^{NUMBER.pattern}$", max_length=60, strict=True),
                core_schema.is_instance_schema(Decimal),
                core_schema.int_schema(strict=True),
            ],
            mode="left_to_right",
            custom_error_type="decimal_type",
        )
        within_limits = core_schema.decimal_schema(
            ge=Decimal(self.least), le=Decimal(self.most), decimal_places=self.places, strict=False
        )
        as_text = core_schema.plain_serializer_function_ser_schema("{:f}".format, when_used="json")
        return core_schema.chain_schema([spellings, within_limits], serialization=as_text)


@lru_cache(maxsize=512)
def _parsed_month(text: str) -> Month:
    return Month.parse(text)


def _month(value: object) -> Month:
    if isinstance(value, Month):
        return value
    try:
        return _parsed_month(value if isinstance(value, str) else "")
    except ValueError:
        raise ValueError(f"expected a month as YYYY-MM, got {_quoted(value)}") from None


def _day(value: object) -> date:
    if type(value) is date:
        return value
    text = value if isinstance(value, str) else ""
    try:
        _parsed_month(text[:7])  # refuses a year that is out of range
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"expected a day as YYYY-MM-DD, got {_quoted(value)}") from None


def _moment(value: object) -> datetime:
    try:
        return value if isinstance(value, datetime) else datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"expected a time in ISO 8601, got {_quoted(value)}") from None


def whole_number(most: int, least: int = 0) -> PlainValidator:
    """Marks an int that a file may also spell as text: `Annotated[int, whole_number(most=100)]`."""

    def read(value: object) -> int:
        if type(value) is int and least <= value <= most:
            return value
        is_number = isinstance(value, str | int | Decimal) and NUMBER.fullmatch(str(value))
        if not is_number:
            raise ValueError(f"expected a number, got {_quoted(value)}")
        number = Decimal(str(value))
        if number > most:
            raise ValueError(f"{value} is above {most}")
        if number < least:
            raise ValueError(_below(value, least))
        if number != int(number):
            raise ValueError(f"expected a whole number, got {_quoted(value)}")
        return int(number)

    return PlainValidator(read)


class _Workings:
    """The mark of a field that explains a result without being part of it."""


WORKINGS = _Workings()

Figure = Annotated[Decimal, Exact()]
Amount = Annotated[Decimal, Exact(least=0)]
Percent = Annotated[Decimal, Exact(least=0, most=100)]
Name = Annotated[str, StringConstraints(min_length=1)]
IsoMonth = Annotated[Month, PlainValidator(_month), PlainSerializer(str, when_used="json")]
IsoDay = Annotated[date, PlainValidator(_day), PlainSerializer(date.isoformat, when_used="json")]
IsoMoment = Annotated[
    datetime, PlainValidator(_moment), PlainSerializer(datetime.isoformat, when_used="json")
]
Rows = Annotated[tuple[_Value, ...], Strict(False)]
"""A JSON list. It is a tuple, so that a record that many readers share cannot be changed."""
Workings = Annotated[_Value, WORKINGS]
"""A result's field that a file written by hand may leave out, such as a step of the arithmetic."""


def omitted_if_none() -> Any:
    """The default of an optional field whose key the JSON leaves out while it is None."""
    return Field(default=None, exclude_if=lambda value: value is None)


def check_listed_once(ids: Iterable[object]) -> None:
    """For a record's validator: raises ValueError, which `Record.read` turns into a refusal with the place."""
    seen = set()
    for identifier in ids:
        if identifier in seen:
            raise ValueError(f"{identifier!r} is listed twice")
        seen.add(identifier)


_EXPECTED = {
    "bool_type": "true or false",
    "decimal_type": "a number",
    "dict_type": "an object",
    "finite_number": "a number",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_type": "an object",
    "string_too_short": "a text",
    "string_type": "a text",
    "tuple_type": "a list",
}


def _quoted(value: object) -> str:
    return repr(value)[:60]


def _below(value: object, least: object) -> str:
    return f"{value} is negative" if least == 0 else f"{value} is below {least}"


def _cause(error: ErrorDetails) -> str:
    value = error["input"]
    limits = error.get("ctx", {})
    match error["type"]:
        case "missing":
            return f"the key {error['loc'][-1]!r} is missing"
        case "value_error":
            return str(limits["error"])
        case "greater_than_equal":
            return _below(value, limits["ge"])
        case "less_than_equal":
            return f"{value} is above {limits['le']}"
        case "decimal_max_places":
            return f"{value} has more than {limits['decimal_places']} decimals"
        case "literal_error":
            choices = limits["expected"].replace("'", "").replace(" or ", ", ")
            return f"expected one of {choices}, got {_quoted(value)}"
        case kind if kind in _EXPECTED:
            return f"expected {_EXPECTED[kind]}, got {_quoted(value)}"
    return error["msg"]


def _describe(error: ErrorDetails, path: str) -> str:
    steps = error["loc"][:-1] if error["type"] == "missing" else error["loc"]
    place = path + "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return f"{place}: {_cause(error)}"
