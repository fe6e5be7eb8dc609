"""Finds allocations that are not what their run gave."""

from collections.abc import Iterator

from allocation.models import Allocation, Session
from allocation.queries import results


def allocations() -> Iterator[str]:
    for session in Session.objects.exclude(run=None).select_related("year"):
        assert session.run is not None
        given = {(each.licence_id, each.month, each.quantity) for each in results.outcomes(session.run)}
        stored = set(Allocation.objects.filter(run=session.run).values_list("licence", "month", "quantity"))
        for licence, month in sorted({row[:2] for row in given ^ stored}):
            yield f"allocation of licence {licence} for {month}: differs from the run {session.run}"
