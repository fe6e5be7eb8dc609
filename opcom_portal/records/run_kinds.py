"""The calculations that the apps register, and how the runs of each are stored and read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, cast

from opcom_portal.market.calculations import Calculation, Input, Result, StoredCalculation, Versions
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Record
from opcom_portal.records.models import Run


@dataclass(frozen=True)
class RunKind(Generic[Input, Result]):
    """A run's input may say more than its calculation needs, such as names and prices, so it has its own record."""

    calculation: Calculation[Any, Any]
    input: type[Input]
    result: type[Result]
    write_out: Callable[[Run], StoredCalculation] | None = None
    """For a kind whose runs name stored series instead of copying them: gives the calculation with every figure."""

    @property
    def versions(self) -> Versions:
        """What a run made today is stored with."""
        rules = self.calculation.versions.rules
        return Versions(input=self.input.shape_version(), result=self.result.shape_version(), rules=rules)

    def input_of(self, run: Run) -> Input:
        """The run's input in today's shape. It is parsed once for each loaded run."""
        key = ("input", self.input)
        if key not in run.parsed_records:
            run.parsed_records[key] = self.input.read(run.input, run.input_version)
        return cast(Input, run.parsed_records[key])

    def result_of(self, run: Run) -> Result:
        """The run's result in today's shape. It is parsed once for each loaded run."""
        key = ("result", self.result)
        if key not in run.parsed_records:
            run.parsed_records[key] = self.result.read(run.result, run.result_version, path="result")
        return cast(Result, run.parsed_records[key])

    def is_current(self, run: Run, present_input: Input) -> bool:
        """Whether a run made now would get the same input. A newer shape or newer rules alone do not outdate a run."""
        return self.input_of(run) == present_input

    def in_full(self, run: Run) -> StoredCalculation:
        """The run as it is downloaded and verified."""
        if self.write_out:
            return self.write_out(run)
        return StoredCalculation(run.input, run.result, run.versions)


CALCULATIONS: dict[str, Calculation[Any, Any]] = {}
RUN_KINDS: dict[str, RunKind[Any, Any]] = {}


def register_calculations(*calculations: Calculation[Any, Any]) -> None:
    """Makes them known to `opcom-portal calculate`."""
    CALCULATIONS.update({calculation.kind: calculation for calculation in calculations})


def register_run_kinds(*kinds: RunKind[Any, Any]) -> None:
    """Makes their runs known to `verify` and to the download, and registers their calculations."""
    RUN_KINDS.update({kind.calculation.kind: kind for kind in kinds})
    register_calculations(*(kind.calculation for kind in kinds))


class _AnyInput(Record):
    kind: Any


def calculation_for(stored_input: object) -> Calculation[Any, Any]:
    """The calculation that a JSON input names in its `kind`. Refuses one that is not registered."""
    kind = _AnyInput.read(stored_input).kind
    if not isinstance(kind, str) or kind not in CALCULATIONS:
        message = f"input.kind: expected one of {', '.join(CALCULATIONS)}, got {repr(kind)[:60]}"
        raise Refusal(message, code="calculation.unknown_kind")
    return CALCULATIONS[kind]


def kind_for(stored_input: object) -> RunKind[Any, Any]:
    """A calculation with no kind of run of its own is stored just as it is calculated."""
    calculation = calculation_for(stored_input)
    return RUN_KINDS.get(calculation.kind) or RunKind(calculation, calculation.input, calculation.result)


def kind_of(run: Run) -> RunKind[Any, Any]:
    return kind_for(run.input)
