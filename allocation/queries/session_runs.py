"""Reading the run of either session as typed records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from allocation import runs
from allocation.models import Session
from allocation.rules.calculations import ANNUAL_MONTH, MONTHLY_SESSION
from allocation.rules.session_records import AnnualInput, MonthResult, PartyResult
from allocation.runs import SessionInput, SessionMonth, SessionParty, SessionResult
from opcom_portal.market.calculations import Calculation, StoredCalculation
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Run
from opcom_portal.records.run_kinds import RunKind

SessionRunKind = RunKind[Any, Any]
"""The annual or the monthly kind."""


@dataclass(frozen=True)
class PartyAllocation:
    """One licence in one month of a run."""

    month: Month
    party: SessionParty
    result: PartyResult


def kind_for(session: Session) -> SessionRunKind:
    return runs.MONTHLY_RUN if session.month else runs.ANNUAL_RUN


def _kind_of(run: Run) -> SessionRunKind:
    return runs.ANNUAL_RUN if run.kind == runs.ANNUAL_RUN.calculation.kind else runs.MONTHLY_RUN


def input_of(run: Run) -> SessionInput:
    session_input: SessionInput = _kind_of(run).input_of(run)
    return session_input


def result_months_of(run: Run) -> Sequence[MonthResult]:
    result: SessionResult = _kind_of(run).result_of(run)
    return runs.result_months(result)


def is_current(run: Run, present_input: SessionInput) -> bool:
    return _kind_of(run).is_current(run, present_input)


def month_of(run: Run, month: Month) -> tuple[SessionMonth, MonthResult]:
    """The input and the result of one of the run's delivery months."""
    months: Sequence[SessionMonth] = input_of(run).months
    index = [month_input.month for month_input in months].index(month)
    return months[index], result_months_of(run)[index]


def month_allocations(month_input: SessionMonth, result: MonthResult) -> Iterator[PartyAllocation]:
    """The sellers, and then the buyers."""
    for seller in month_input.sellers:
        yield PartyAllocation(month_input.month, seller, result.sellers[seller.id])
    for buyer in month_input.buyers:
        yield PartyAllocation(month_input.month, buyer, result.buyers[buyer.id])


def allocations(run: Run) -> Iterator[PartyAllocation]:
    """Every party of every month."""
    months: Sequence[SessionMonth] = input_of(run).months
    for month_input, result in zip(months, result_months_of(run), strict=True):
        yield from month_allocations(month_input, result)


def month_calculation(run: Run, month: Month) -> StoredCalculation:
    """One month of a run as a calculation of its own, under the rules that made the run."""
    month_input, result = month_of(run, month)
    calculation: Calculation[Any, Any] = (
        ANNUAL_MONTH if isinstance(month_input, AnnualInput) else MONTHLY_SESSION
    )
    return calculation.stored(month_input, result, run.rules_version)
