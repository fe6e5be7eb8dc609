"""Interval figures, a month to a row, and the members' answers to measured values."""

import zlib
from datetime import date
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import MonthField
from opcom_portal.market.quarters import Figures, Grid, pack, unpack
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Receipt, StoredFile
from opcom_portal.registry.models import Company, User


class Series(Permanent):
    """A whole month of one kind of figures. An upload for some days makes a new version that keeps the others."""

    class Kind(models.TextChoices):
        NOTIFICATION = "notification", _("Notification")
        MEASURED = "measured", _("Measured values")
        APPROVED = "approved", _("Approved measured values")
        PRICES = "prices", _("Prices and system imbalance")
        NOTE = "note", _("The settlement operator's note")

    MEASUREMENTS = (Kind.MEASURED, Kind.APPROVED)

    brp = models.ForeignKey(Company, models.PROTECT, related_name="+")
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    """Empty for what is the whole BRP's."""
    month = MonthField()
    zone = models.CharField(max_length=40)
    kind = models.CharField(max_length=12, choices=Kind)
    version = models.PositiveIntegerField()
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversed_by")
    """The version whose figures this one takes out again. It has no keys if no figure is left."""
    receipt = models.ForeignKey(Receipt, models.PROTECT, related_name="+")
    remark = models.CharField(max_length=300, blank=True)
    changed = models.JSONField()
    """The days of the month on which it differs from the version before."""
    intraday = models.JSONField(default=list)
    """Those of them that were changed after their gate."""
    answer_due = models.DateField(null=True)
    keys = models.JSONField()
    net = models.BinaryField()
    """A member's net position in kWh, contracted or metered. It is all that a run reads, so it is not compressed."""
    packed = models.BinaryField()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["month", "brp", "kind"])]
        constraints = [
            models.UniqueConstraint(
                fields=["brp", "company", "month", "kind", "version"], name="one_series_version"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.company or self.brp}, {self.month.label}, v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("balancing:series", args=[self.pk])

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.month, ZoneInfo(self.zone))

    @cached_property
    def columns(self) -> dict[str, Figures]:
        if not self.keys:
            return {}
        rows = unpack(zlib.decompress(self.packed)).reshape(len(self.keys), -1)
        return dict(zip(self.keys, rows, strict=True))

    def hold(self, columns: dict[str, Figures], net: Figures | None) -> None:
        """Packs the figures into the row, before it is saved."""
        self.keys = sorted(columns)
        self.packed = zlib.compress(pack(np.array([columns[key] for key in self.keys])), 1)
        self.net = b"" if net is None else pack(net)

    @property
    def changed_days(self) -> list[date]:
        return [self.month.day(number) for number in self.changed]


class Answer(models.Model):
    """A member confirms or contests its measured values (5.1). A new version settles a contest, or a reply does."""

    series = models.OneToOneField(Series, models.PROTECT, null=True, related_name="answer")
    withdrawn_from = models.ForeignKey(Series, models.PROTECT, null=True, related_name="+")
    """An answer that is taken back names its series here instead, which makes room for another."""
    accepted = models.BooleanField()
    reason = models.TextField(blank=True)
    evidence = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    given_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    given_at = models.DateTimeField()
    reply = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.answered)

    @property
    def answered(self) -> Series:
        series = self.series or self.withdrawn_from
        assert series is not None
        return series
