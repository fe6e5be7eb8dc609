"""What the uploads share: reading a file, and making a new version of a series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from balancing import events, parameters
from balancing.models import Series
from balancing.queries import inputs
from balancing.warnings.series import upload_warnings
from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.quarters import MISSING, Figures, Grid
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.models import Company, User
from opcom_portal.sheets.intervals.table import Table

Columns = dict[str, Figures]
"""A month's figures, by the key of their column. An interval with no figure holds MISSING."""

_DAYS_NAMED = 5


def read(reader: Callable[[bytes, ZoneInfo], Table], data: bytes, now: datetime) -> tuple[Table, ZoneInfo]:
    """The file's table and its time zone, which is that of the last month that the file turns out to be for."""
    present_zone = parameters.zone_on(local_day(now))
    table = reader(data, present_zone)
    last_grid, _columns = list(table.by_month(present_zone))[-1]
    zone = inputs.grid_of(last_grid.month).zone
    if zone != present_zone:
        table = reader(data, zone)
    return table, zone


def days_text(days: list[date]) -> str:
    """The first few days, for a message."""
    named = ", ".join(language.day(day) for day in days[:_DAYS_NAMED])
    return f"{named}…" if len(days) > _DAYS_NAMED else named


def not_a_member_text(company: Company | str, days: list[date]) -> str:
    return _("%(company)s is not in this BRP on %(days)s.") % {"company": company, "days": days_text(days)}


def has_figures(columns: Columns) -> NDArray[np.bool_]:
    """The intervals in which any of the columns has a figure."""
    return np.asarray(np.any([column != MISSING for column in columns.values()], axis=0))


def overlay(stored: Columns, submitted: Columns) -> Columns:
    """The stored figures, with the submitted ones in their place wherever there are any."""
    merged = dict(stored)
    for key, column in submitted.items():
        merged[key] = np.where(column != MISSING, column, stored.get(key, column))
    return merged


def differing(before: Columns, after: Columns, grid: Grid) -> NDArray[np.bool_]:
    """The intervals in which a figure changes. A new column counts as zero wherever the others had figures."""
    absent = np.where(has_figures(before), 0, grid.blank())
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
        """Whether this upload was already confirmed, as after a double click. If so, `made` holds what it made then."""
        receipt = uploads.receipt_of(self.upload) if self.upload else None
        if receipt:
            self.made = list(Series.objects.filter(receipt=receipt))
        return bool(self.made)

    def months(self, table: Table, zone: ZoneInfo) -> Iterator[tuple[Grid, Columns]]:
        """The table's figures, a month at a time. Refuses a month that is kept in another time zone."""
        for grid, columns in table.by_month(zone):
            if grid != inputs.grid_of(grid.month):
                message = _("%(month)s is kept in another time zone. Upload it by itself.")
                raise Refusal(message % {"month": grid.month.label}, code="brp.month_in_another_zone")
            yield grid, columns

    def latest(self, grid: Grid, company: Company | None) -> Series | None:
        """The latest version for that member, or for the whole BRP, even if a reversal left it empty."""
        versions = Series.objects.filter(brp=self.brp, month=grid.month, company=company, kind=self.kind)
        return versions.filter(replacement=None).first()

    def accept_warnings(self, accepted: Accepted) -> None:
        """Compares the versions made with what is known, and keeps each warning with its version."""
        started_from = self.upload.options.get("month") if self.upload else None
        expected_month = Month.parse(started_from) if started_from else None
        by_version = upload_warnings(self.made, expected_month, local_day(self.now))
        warnings.check_accepted([warning for raised in by_version.values() for warning in raised], accepted)
        for series, raised in by_version.items():
            warnings.store(raised, series, accepted, actor=self.actor, now=self.now)

    def _ensure_receipt(self) -> Receipt:
        if self.receipt is None:
            self.receipt = uploads.issue_receipt(
                self.kind,
                actor=self.actor,
                now=self.now,
                upload=self.upload,
                company=self.sender,
                brp=self.brp,
            )
        return self.receipt

    def store(
        self,
        grid: Grid,
        company: Company | None,
        before: Series | None,
        columns: Columns,
        net: Figures | None = None,
        **fields: Any,
    ) -> None:
        """Stores the version that follows `before`, unless the figures are all as they were."""
        changed = differing(before.columns if before else {}, columns, grid)
        if before and not changed.any():
            # A member's new column of zeros says nothing new, but a new column of zero prices fills a gap.
            adds_brp_column = company is None and columns.keys() != before.columns.keys()
            if not adds_brp_column:
                return
        changed_days = [day.day for day in grid.days_with(changed)]
        self.add_version(grid, company, before, columns, net, changed=changed_days, **fields)

    def add_version(
        self,
        grid: Grid,
        company: Company | None,
        before: Series | None,
        columns: Columns,
        net: Figures | None,
        **fields: Any,
    ) -> None:
        series = Series(
            brp=self.brp,
            company=company,
            month=grid.month,
            zone=grid.zone.key,
            kind=self.kind,
            version=before.version + 1 if before else 1,
            replaces=before,
            receipt=self._ensure_receipt(),
            remark=self.remark,
            **fields,
        )
        series.hold(columns, net)
        series.save()
        audit.record(
            events.SERIES_STORED, series, actor=self.actor, now=self.now, company=company or self.brp
        )
        self.made.append(series)
