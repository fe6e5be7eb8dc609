"""From a file of any kind to the versions that it makes. A preview is the same, rolled back."""

from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from balancing.files import measurements, notifications, prices
from balancing.models import Series
from balancing.operations import measured_values, series_versions
from balancing.operations.notifications import notify
from balancing.operations.prices import add_figures
from opcom_portal.records.models import Upload
from opcom_portal.registry.models import Company, User

_Kind = Series.Kind
_READERS = {
    _Kind.NOTIFICATION: notifications.read_notification,
    _Kind.MEASURED: measurements.read_measurements,
    _Kind.APPROVED: measurements.read_measurements,
    _Kind.PRICES: prices.read_prices,
    _Kind.NOTE: prices.read_note,
}


@dataclass(frozen=True)
class Received:
    made: list[Series]
    rounded: int


def receive(
    brp: Company,
    kind: str,
    content: bytes,
    company: Company | None = None,
    upload: Upload | None = None,
    *,
    keep: bool = True,
    actor: User,
    now: datetime,
) -> Received:
    """`company` is the member whose notification it is."""
    table, zone = series_versions.read(_READERS[_Kind(kind)], content, now)
    with transaction.atomic():
        if company is not None:
            made = notify(brp, company, table, zone, upload, actor=actor, now=now)
        elif kind in Series.MEASUREMENTS:
            made = measured_values.measure(brp, kind, table, zone, upload, actor=actor, now=now)
        else:
            made = add_figures(brp, kind, table, zone, upload, actor=actor, now=now)
        transaction.set_rollback(not keep)
    return Received(made, table.rounded)
