"""The untyped JSON that released calculations take, and the one-way comparison of their results."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NoReturn

from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_LARGEST = 10**15


@dataclass(frozen=True)
class Node:
    value: Any
    path: str = "input"

    def refuse(self, cause: str) -> NoReturn:
        raise Refusal(f"{self.path}: {cause}", code="record.invalid")

    def _expected(self, what: str) -> NoReturn:
        self.refuse(f"expected {what}, got {repr(self.value)[:60]}")

    def __getitem__(self, key: str) -> "Node":
        if key not in self:
            self.refuse(f"the key {key!r} is missing")
        return Node(self.value[key], f"{self.path}.{key}")

    def __contains__(self, key: str) -> bool:
        if not isinstance(self.value, dict):
            self._expected("an object")
        return key in self.value

    def get(self, key: str, default: object) -> "Node":
        return self[key] if key in self else Node(default, f"{self.path}.{key}")

    def each(self) -> list["Node"]:
        if not isinstance(self.value, list):
            self._expected("a list")
        return [Node(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def entries(self, allowed: Collection[str], what: str) -> dict[str, "Node"]:
        """An object whose keys must be among those allowed."""
        if not isinstance(self.value, dict):
            self._expected("an object")
        if unknown := self.value.keys() - set(allowed):
            self.refuse(f"{min(unknown)!r} is not {what}")
        return {key: self[key] for key in self.value}

    def by_id(self) -> dict[str, "Node"]:
        """A list of objects, each with an id of its own."""
        found: dict[str, Node] = {}
        for item in self.each():
            if found.setdefault(item["id"].text(), item) is not item:
                item["id"].refuse("is listed twice")
        return found

    def text(self) -> str:
        if not isinstance(self.value, str) or not self.value:
            self._expected("a text")
        return self.value

    def one_of(self, choices: Collection[str]) -> str:
        if not isinstance(self.value, str) or self.value not in choices:
            self._expected("one of " + ", ".join(choices))
        return self.value

    def signed(self, most: int = _LARGEST) -> Decimal:
        """A number from −`most` to `most`, given as text or as a JSON number."""
        text = str(self.value)
        if not isinstance(self.value, str | int | Decimal) or len(text) > 60 or not _NUMBER.fullmatch(text):
            self._expected("a number")
        if Decimal(text).copy_abs() > most:
            self.refuse(f"{text} is above {most}" if Decimal(text) > 0 else f"{text} is below -{most}")
        return Decimal(text)

    def amount(self, most: int = _LARGEST) -> Decimal:
        if (amount := self.signed(most)) < 0:
            self.refuse(f"{self.value} is negative")
        return amount.copy_abs()

    def units(self, places: int, most: int, *, signed: bool = False) -> int:
        """The number in whole units of 10^-places."""
        numerator, denominator = (self.signed(most) if signed else self.amount(most)).as_integer_ratio()
        whole, rest = divmod(numerator * 10**places, denominator)
        if rest:
            self.refuse(f"{self.value} has more than {places} decimals")
        return int(whole)

    def count(self, most: int) -> int:
        amount = self.amount(most)
        if amount != int(amount):
            self._expected("a whole number")
        return int(amount)

    def day(self) -> date:
        try:
            Month.parse(self.text()[:7])
            return date.fromisoformat(self.text())
        except ValueError:
            self._expected("a day as YYYY-MM-DD")

    def month(self) -> Month:
        try:
            return Month.parse(self.text())
        except ValueError:
            self._expected("a month as YYYY-MM")


def difference(stored: Any, computed: Any, path: str = "result", *, holder: str = "the file") -> str | None:
    """The first place where a stored result departs from the computed one, which may have more keys."""
    if isinstance(stored, dict) and isinstance(computed, dict):
        if unknown := stored.keys() - computed.keys():
            return f"{path}.{min(unknown)}: is in {holder}, but not in the recomputed result"
        pairs = [(value, computed[key], f"{path}.{key}") for key, value in stored.items()]
    elif isinstance(stored, list) and isinstance(computed, list) and len(stored) == len(computed):
        pairs = [(value, computed[index], f"{path}[{index}]") for index, value in enumerate(stored)]
    else:
        numbers = _NUMBER.fullmatch(str(stored)) and _NUMBER.fullmatch(str(computed))
        if Decimal(stored) == Decimal(computed) if numbers else stored == computed:
            return None
        return f"{path}: {holder} has {str(stored)[:80]}, recomputed {str(computed)[:80]}"
    return next(filter(None, (difference(*pair, holder=holder) for pair in pairs)), None)
