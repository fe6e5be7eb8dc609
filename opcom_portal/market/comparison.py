"""Compares a stored result with a recomputed one, both ways: nothing may be changed, added or missing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from opcom_portal.market.typed_records import NUMBER, WORKINGS, Record


def _is_same_value(stored: Any, recomputed: Any) -> bool:
    if stored == recomputed:
        return isinstance(stored, bool) == isinstance(recomputed, bool)
    are_numbers = NUMBER.fullmatch(str(stored)) and NUMBER.fullmatch(str(recomputed))
    return bool(are_numbers) and Decimal(str(stored)) == Decimal(str(recomputed))


@dataclass
class _Comparison:
    """Walks the stored JSON, the recomputed JSON and the recomputed record side by side."""

    holder: str
    workings_optional: bool
    workings_present: set[tuple[type, str]] = field(default_factory=set)
    workings_absent: dict[tuple[type, str], str] = field(default_factory=dict)

    def differences(self, stored: Any, recomputed: Any, typed: Any, path: str) -> Iterator[str]:
        if isinstance(stored, dict) and isinstance(recomputed, dict):
            yield from self._in_object(stored, recomputed, typed, path)
        elif isinstance(stored, list) and isinstance(recomputed, list):
            yield from self._in_list(stored, recomputed, typed, path)
        elif not _is_same_value(stored, recomputed):
            yield f"{path}: {self.holder} has {str(stored)[:80]}, recomputed {str(recomputed)[:80]}"

    def _in_list(self, stored: list[Any], recomputed: list[Any], typed: Any, path: str) -> Iterator[str]:
        if len(stored) != len(recomputed):
            yield f"{path}: {self.holder} has {len(stored)} entries, recomputed {len(recomputed)}"
        elif stored != recomputed or (typed and isinstance(typed[0], Record)):
            for index, entry in enumerate(stored):
                yield from self.differences(entry, recomputed[index], typed[index], f"{path}[{index}]")

    def _in_object(
        self, stored: dict[str, Any], recomputed: dict[str, Any], typed: Any, path: str
    ) -> Iterator[str]:
        for key in sorted(stored.keys() - recomputed.keys()):
            yield f"{path}.{key}: is in {self.holder}, but not in the recomputed result"
        is_record = isinstance(typed, Record)
        typed_values = vars(typed) if is_record else {str(key): value for key, value in typed.items()}
        for key, value in recomputed.items():
            place = f"{path}.{key}"
            if key in stored:
                if is_record:
                    self.workings_present.add((type(typed), key))
                yield from self.differences(stored[key], value, typed_values.get(key, value), place)
            elif not (is_record and self._may_be_absent(typed, key, place)):
                yield self.missing(place)

    def _may_be_absent(self, record: Record, name: str, place: str) -> bool:
        declared = type(record).model_fields.get(name)
        if declared is None:
            return False
        if name != "kind" and getattr(record, name) == declared.get_default(call_default_factory=True):
            return True  # the result is older than this optional field
        if self.workings_optional and WORKINGS in declared.metadata:
            self.workings_absent.setdefault((type(record), name), place)
            return True
        return False

    def missing(self, place: str) -> str:
        return f"{place}: is in the recomputed result, but not in {self.holder}"


def first_difference(
    stored: Any, recomputed: Record, *, holder: str = "the record", workings_optional: bool = False
) -> str | None:
    """The first place where the two differ, or None. `holder` names where the stored result came from.

    With `workings_optional`, a field marked as `Workings` may be left out, provided it is left out everywhere.
    """
    comparison = _Comparison(holder, workings_optional)
    if difference := next(comparison.differences(stored, recomputed.as_json(), recomputed, "result"), None):
        return difference
    for workings, place in comparison.workings_absent.items():
        if workings in comparison.workings_present:
            return comparison.missing(place)
    return None
