"""Finds allocations that are not what their run gave, and restated months that are not what a replay gives."""

from collections import Counter
from collections.abc import Iterator

from allocation.models import Allocation, Restatement, Session
from allocation.queries import positions, replay, session_runs
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run


def _differences(run: Run) -> Iterator[str]:
    calculated = {
        (allocation.party.licence_id, allocation.month, allocation.result.quantity)
        for allocation in session_runs.allocations(run)
    }
    stored = set(Allocation.objects.filter(run=run).values_list("licence", "month", "quantity"))
    differing = {(licence_id, month) for licence_id, month, _quantity in calculated ^ stored}
    for licence_id, month in sorted(differing):
        yield f"allocation of licence {licence_id} for {month}: differs from the run {run}"


def allocations() -> Iterator[str]:
    """For `opcom-portal verify`: a line for each stored allocation that its published run does not bear out."""
    for session in Session.objects.exclude(run=None).select_related("year"):
        assert session.run is not None
        try:
            yield from _differences(session.run)
        except Refusal as refusal:
            yield f"allocations of the run {session.run}: cannot be checked: {refusal}"


def _licences_that_differ(month: Month) -> list[int]:
    stored = Counter(positions.blocks([month])[month])
    replayed = Counter(replay.replayed_blocks(month))
    return sorted({block.licence_id for block in (stored - replayed) + (replayed - stored)})


def restated_months() -> Iterator[str]:
    """For `opcom-portal verify`: each month that was worked out again is worked out once more, and compared."""
    for month in sorted(set(Restatement.objects.values_list("month", flat=True))):
        try:
            for licence_id in _licences_that_differ(month):
                yield f"quantity of licence {licence_id} for {month}: differs from its sessions and adjustments"
        except (Refusal, ValueError) as error:  # damaged allocations do not balance
            yield f"quantities for {month}: cannot be checked: {error}"
