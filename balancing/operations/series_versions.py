"""What the uploads share: reading a file, and making a new version of a series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from numpy.typing import NDArray

from balancing import parameters
from balancing.models import Series
from balancing.queries import inputs
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.quarters import MISSING, Figures, Grid
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.registry.models import Company, User
from opcom_portal.sheets.intervals.table import Table

Columns = dict[str, Figures]


def read(reader: Callable[[bytes, ZoneInfo], Table], data: bytes, now: datetime) -> tuple[Table, ZoneInfo]:
    """In the time zone of the month that the file turns out to be for."""
    table = reader(data, zone := parameters.zone_on(local_day(now)))
    own = inputs.grid_of(list(table.by_month(zone))[-1][0].month).zone
    return (table, zone) if own == zone else (reader(data, own), own)


def days_text(days: list[date]) -> str:
    return ", ".join(map(language.day, days[:5])) + "…" * (len(days) > 5)


def overlaid(stored: Columns, given: Columns) -> Columns:
    return stored | {key: np.where(new != MISSING, new, stored.get(key, new)) for key, new in given.items()}


def differing(before: Columns, after: Columns, grid: Grid) -> NDArray[np.bool_]:
    """A column that was not there counts as zero wherever the others had figures."""
    had = np.any([column != MISSING for column in before.values()], axis=0) if before else False
    absent = np.where(had, 0, grid.blank())
    return np.asarray(np.any([column != before.get(key, absent) for key, column in after.items()], axis=0))


@dataclass
class SeriesSubmission:
    """One upload or typed entry, with the versions that it makes."""

    brp: Company
    kind: str
    actor: User
    now: datetime
    upload: Upload | None = None
    sender: Company | None = None
    """The member whose file it is. Otherwise it is the BRP's, and no member may download it."""
    remark: str = ""
    made: list[Series] = field(default_factory=list)
    receipt: Receipt | None = None

    def is_repeated(self) -> bool:
        """Whether this upload was already confirmed, as after a double click."""
        if self.upload and (receipt := uploads.receipt_of(self.upload)):
            self.made = list(Series.objects.filter(receipt=receipt))
        return bool(self.made)

    def months(self, table: Table, zone: ZoneInfo) -> Iterator[tuple[Grid, Columns]]:
        for grid, columns in table.by_month(zone):
            if grid != inputs.grid_of(grid.month):
                raise Refusal(
                    _("%(month)s is kept in another time zone. Upload it by itself.")
                    % {"month": grid.month.label}
                )
            yield grid, columns

    def latest(self, grid: Grid, company: Company | None) -> Series | None:
        return inputs.in_force(self.brp, grid.month).filter(company=company, kind=self.kind).first()

    def store(
        self,
        grid: Grid,
        company: Company | None,
        before: Series | None,
        columns: Columns,
        net: Figures | None = None,
        **fields: Any,
    ) -> None:
        """Figures that are all as before make no version."""
        changed = differing(before.columns if before else {}, columns, grid)
        if before and not changed.any() and (company or columns.keys() == before.columns.keys()):
            return
        self.receipt = self.receipt or uploads.issue_receipt(
            self.kind, actor=self.actor, now=self.now, upload=self.upload, company=self.sender, brp=self.brp
        )
        series = Series(
            brp=self.brp,
            company=company,
            month=grid.month,
            zone=grid.zone.key,
            kind=self.kind,
            version=before.version + 1 if before else 1,
            replaces=before,
            receipt=self.receipt,
            remark=self.remark,
            changed=[day.day for day in grid.days_with(changed)],
            **fields,
        )
        series.hold(columns, net)
        series.save()
        audit.note(
            gettext_noop("Stored interval figures"),
            series,
            actor=self.actor,
            now=self.now,
            company=company or self.brp,
        )
        self.made.append(series)
