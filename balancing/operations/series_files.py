"""From a file of any kind to the versions that it makes. A preview is the same, rolled back."""

from dataclasses import dataclass, field
from datetime import datetime

from django.db import transaction

from balancing.files.measurements import read_measurements
from balancing.files.notifications import read_notification
from balancing.files.prices import read_note, read_prices
from balancing.models import Series
from balancing.operations import measured_values, notifications, prices, series_versions
from opcom_portal.records.models import Upload
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
from opcom_portal.registry.models import Company, User

_READERS = {
    Series.Kind.NOTIFICATION: read_notification,
    Series.Kind.MEASURED: read_measurements,
    Series.Kind.APPROVED: read_measurements,
    Series.Kind.PRICES: read_prices,
    Series.Kind.NOTE: read_note,
}


@dataclass(frozen=True)
class ReceivedFile:
    made: list[Series]
    rounded: int
    """How many of its figures had more decimals than are kept."""
    warnings: list[RaisedWarning] = field(default_factory=list)
    warned: list[int] = field(default_factory=list)
    """The id of each warning's version, the gravest first."""


def receive(
    brp: Company,
    kind: str,
    content: bytes,
    company: Company | None = None,
    upload: Upload | None = None,
    *,
    keep: bool = True,
    accepted: Accepted = None,
    actor: User,
    now: datetime,
) -> ReceivedFile:
    """Reads and stores a file, or refuses it whole. `company` is the member whose notification it is.

    Without `keep`, the versions are returned as they would be, and nothing is stored.
    """
    table, zone = series_versions.read(_READERS[Series.Kind(kind)], content, now)
    with transaction.atomic():
        if company is not None:
            versions = notifications.notify(
                brp, company, table, zone, upload, accepted=accepted, actor=actor, now=now
            )
        elif kind in Series.MEASUREMENTS:
            versions = measured_values.measure(
                brp, kind, table, zone, upload, accepted=accepted, actor=actor, now=now
            )
        else:
            versions = prices.add_figures(
                brp, kind, table, zone, upload, accepted=accepted, actor=actor, now=now
            )
        stored_warnings = accepted_warnings(versions)
        transaction.set_rollback(not keep)
    warnings = [RaisedWarning(row.code, row.facts, row.size) for row in stored_warnings]
    return ReceivedFile(versions, table.rounded, warnings, [row.row_id for row in stored_warnings])
