"""The figures that differ most between two versions of a result, for the person who publishes."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

_Key = TypeVar("_Key", bound=Hashable)
SHOWN = 5


@dataclass(frozen=True)
class FigureChange:
    about: object
    """A party, an interval or whatever else the figure belongs to."""
    before: Decimal
    after: Decimal

    @property
    def difference(self) -> Decimal:
        return self.after - self.before


def largest_changes(
    before: Mapping[_Key, Decimal], after: Mapping[_Key, Decimal], most: int = SHOWN
) -> list[FigureChange]:
    """The largest first. A figure that only one side has counts as zero on the other."""
    changes = [
        FigureChange(key, before.get(key, Decimal(0)), after.get(key, Decimal(0)))
        for key in {**before, **after}
    ]
    changes.sort(key=lambda change: -abs(change.difference))
    return [change for change in changes[:most] if change.difference]
