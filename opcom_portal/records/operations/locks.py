"""The two ways in which operations take turns. A lock is held until its transaction ends.

SQLite lets one transaction write at a time, so these matter on PostgreSQL. To avoid deadlocks, take locks in this
order: the MACEE year, a keeper's books, an auction or a delivery day, and last a series of numbers.
"""

from typing import TypeVar

from django.db.models import Model

from opcom_portal.records.models import Counter

_Row = TypeVar("_Row", bound=Model)


def lock_row(row: _Row) -> _Row:
    """Waits for the row, and reads it again in place, since whoever held it may have changed it."""
    row.refresh_from_db(from_queryset=type(row)._base_manager.select_for_update())
    return row


def lock_name(name: str) -> Counter:
    """For work that has no row of its own to lock. Other transactions that ask for the same name wait."""
    return Counter.objects.select_for_update().get_or_create(name=name)[0]
