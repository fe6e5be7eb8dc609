"""Finds allocations that are not what their run gave."""

from collections.abc import Iterator

from allocation.models import Allocation, Session
from allocation.queries import session_runs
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
