"""Extraordinary adjustments, their defaulters, and the quantities that they leave."""

from datetime import date, timedelta

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation import parameters
from allocation.models.calendar import Year
from opcom_portal.fields import FixedField, MonthField
from opcom_portal.market import language
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document, Publication, Run
from opcom_portal.registry.models import Licence


class Adjustment(models.Model):
    """An extraordinary session (7.3¹). It can be changed or dropped until it is published."""

    year = models.ForeignKey(Year, models.PROTECT, related_name="adjustments")
    recorded_on = models.DateField()
    """When the failure was established. The deadline runs from it."""
    first_day = models.DateField()
    facts = models.TextField()
    run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")
    dropped = models.BooleanField(default=False)
    restored_from = models.DateField(null=True)
    """Set when it is reversed: the first day on which it no longer counts. Days before that were delivered."""
    reversed_on = models.DateField(null=True)
    reversed_after = models.ForeignKey(Publication, models.PROTECT, null=True, related_name="+")
    """The latest publication when it was reversed. With `reversed_on`, it gives the reversal's place in time."""
    notices = models.ManyToManyField(Document, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return gettext("Extraordinary adjustment from %(day)s") % {"day": language.day(self.first_day)}

    def get_absolute_url(self) -> str:
        return reverse("allocation:adjustment", args=[self.pk])

    @property
    def subject(self) -> str:
        """What its runs are versions of."""
        return f"macee-adjustment-{self.pk}"

    @property
    def due(self) -> date:
        return self.recorded_on + timedelta(days=parameters.ADJUSTMENT_DAYS.whole(self.recorded_on))

    @property
    def is_open(self) -> bool:
        return self.run_id is None and not self.dropped


class Defaulter(models.Model):
    class Cause(models.TextChoices):
        CONTRACT = "contract", _("Contract not signed (7.3¹.1)")
        OBLIGATION = "obligation", _("Obligation broken, or licence, ACER code or BRP lost (7.3¹.2)")
        GUARANTEE = "guarantee", _("Guarantee short (7.2.18, 7.3¹.3)")

    adjustment = models.ForeignKey(Adjustment, models.CASCADE, related_name="defaulters")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    cause = models.CharField(max_length=10, choices=Cause)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["adjustment", "licence"], name="defaulter_listed_once")
        ]

    def __str__(self) -> str:
        return f"{self.licence}: {self.get_cause_display()}"


class StoredBlock(Permanent):
    """A `queries.positions.Block`."""

    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    procedure = models.CharField(max_length=7)
    price = FixedField(places=2)
    since = models.DateField()
    until = models.DateField()
    quantity = FixedField(places=3)
    band_quantity = FixedField(places=3)
    band_hours = models.PositiveSmallIntegerField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.licence}, {self.since}: {self.quantity}"


class AdjustedBlock(StoredBlock):
    """An adjustment stores all the blocks of each month that it changes."""

    adjustment = models.ForeignKey(Adjustment, models.PROTECT, related_name="blocks")
    month = MonthField(db_index=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(quantity__gte=0, since__lt=models.F("until")), name="block_is_sound"
            )
        ]


class Restatement(Permanent):
    """A month worked out again, because an adjustment was reversed or a session beneath one has changed."""

    month = MonthField(db_index=True)
    after = models.ForeignKey(Publication, models.PROTECT, related_name="+")
    """The latest publication that its blocks take in."""
    reason = models.TextField()

    def __str__(self) -> str:
        return f"{self.month}: {self.reason}"


class RestatedBlock(StoredBlock):
    restatement = models.ForeignKey(Restatement, models.PROTECT, related_name="blocks")
