"""Settlement's part of the demo: the notes of the finished months."""

from allocation.queries import positions
from opcom_portal.demo.market import Demo
from opcom_portal.records.operations import jobs
from opcom_portal.registry.queries import working_days
from settlement import operations


def fill(demo: Demo) -> None:
    for month in reversed(positions.allocated_months()):
        day = working_days().on_or_after(month.first_day)
        with jobs.replaying():
            operations.issue_notes(month, actor=demo.users["operator1"], now=demo.at(day))
