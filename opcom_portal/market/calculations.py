"""A calculation: the shapes of its input and result, and every version of its rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from opcom_portal.market.comparison import first_difference
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json, Record

Input = TypeVar("Input", bound=Record)
Result = TypeVar("Result", bound=Record)


class Versions(Record):
    """What a stored calculation was made with: the shapes of its input and result, and the rules."""

    input: int = 1
    result: int = 1
    rules: int = 1


@dataclass(frozen=True)
class StoredCalculation:
    """An input and its result as they were stored, which is how they are downloaded and verified."""

    input: Json
    result: Json
    versions: Versions

    def as_json(self) -> Json:
        return {"input": self.input, "result": self.result, "versions": self.versions.as_json()}


@dataclass(frozen=True)
class Calculation(Generic[Input, Result]):
    kind: str
    input: type[Input]
    result: type[Result]
    rules: Mapping[int, Callable[[Input], Result]]
    """By version. The highest is today's. A released version stays, so that its runs can still be verified."""

    @property
    def versions(self) -> Versions:
        """What a run made today is stored with."""
        return Versions(
            input=self.input.shape_version(), result=self.result.shape_version(), rules=max(self.rules)
        )

    def compute(self, calculation_input: Input, rules_version: int | None = None) -> Result:
        """Under today's rules, unless an earlier version is named."""
        version = max(self.rules) if rules_version is None else rules_version
        if version not in self.rules:
            message = f"this portal does not know version {version} of the rules for {self.kind}"
            raise Refusal(message, code="calculation.unknown_rules")
        return self.rules[version](calculation_input)

    def stored(
        self, calculation_input: Input, result: Result, rules_version: int | None = None
    ) -> StoredCalculation:
        """The two records in today's shapes, as made under today's rules or under the version named."""
        versions = self.versions.model_copy(update={"rules": rules_version or self.versions.rules})
        return StoredCalculation(calculation_input.as_json(), result.as_json(), versions)

    def verify(self, stored: StoredCalculation) -> str | None:
        """Recomputes a stored result under its own rules, and names the first place where it differs."""
        versions = stored.versions
        recomputed = self.compute(self.input.read(stored.input, versions.input), versions.rules)
        return first_difference(self.result.upgraded(stored.result, versions.result, "result"), recomputed)
