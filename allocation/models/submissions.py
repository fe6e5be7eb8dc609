"""The figures that participants and authorities send, and the questions asked about them."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from allocation.models.calendar import Year
from opcom_portal.fields import MonthField
from opcom_portal.market.periods import local_day
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document, Receipt, StoredFile
from opcom_portal.registry.models import Licence, User


class Form(models.TextChoices):
    ANNEX_1 = "annex-1", _("Annex 1: annual production")
    ANNEX_2 = "annex-2", _("Annex 2: approved by ANRE")
    ANNEX_3 = "annex-3", _("Annex 3: monthly offer")
    ANNEX_4 = "annex-4", _("Annex 4: amended offer")
    ANNEX_5 = "annex-5", _("Annex 5: annual consumption")
    ANNEX_6 = "annex-6", _("Annex 6: monthly request")
    ANNEX_7 = "annex-7", _("Annex 7: amended request")
    TSO_FORECAST = "tso-forecast", _("The TSO's own forecast")
    TSO_VALIDATION = "tso-validation", _("Validated by the TSO")
    ANRE_VALIDATION = "anre-validation", _("Validated by ANRE")

    @classmethod
    def annex(cls, number: int) -> "Form":
        return cls(f"annex-{number}")


ROW_LABELS = {
    "delivered": _("a) Delivered"),
    "balancing": _("b) Balancing services"),
    "contracted": _("Already contracted"),
    "available": _("d) Available"),
    "forecast": _("Forecast"),
    "final": _("Final quantity"),
    "approved": _("Approved"),
    "proposed": _("Proposed need"),
    "validated": _("Validated need"),
}


def main_row(rows: Mapping[str, object]) -> str:
    """The key of the row that a form is about: the available quantity, the forecast or else the first."""
    return next(key for key in ("available", "forecast", *rows) if key in rows)


class Submission(Permanent):
    """One version of one form for one licence and period. The one received last is in force, unless it is voided."""

    receipt = models.ForeignKey(Receipt, models.PROTECT, related_name="macee_submissions")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    form = models.CharField(_("form"), max_length=20, choices=Form)
    year = models.ForeignKey(Year, models.PROTECT, related_name="submissions")
    month = MonthField(_("delivery month"), null=True, db_index=True)
    version = models.PositiveIntegerField(_("version"))
    figures = models.JSONField()
    """A list of rows, each a key and its quantities in kWh. See `pack` and `rows`."""
    justification = models.TextField(blank=True)
    based_on = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    """The participant's annex that an authority's figures answer."""

    class Meta:
        verbose_name = _("submission")
        ordering = ["-receipt__received_at", "-pk"]
        indexes = [models.Index(fields=["year", "form", "month"])]
        constraints = [
            models.UniqueConstraint(
                fields=["licence", "form", "month", "version"], name="one_monthly_version"
            ),
            models.UniqueConstraint(
                fields=["licence", "form", "year", "version"],
                condition=models.Q(month=None),
                name="one_annual_version",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_form_display()}, {self.period_label}, {self.licence}, v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("allocation:receipt", args=[self.receipt_id])

    @property
    def period_label(self) -> str:
        return self.month.label if self.month else str(self.year)

    @staticmethod
    def pack(rows: Mapping[str, Sequence[Decimal]]) -> list[tuple[str, list[int]]]:
        """Rows in MWh, as `figures` stores them."""
        return [(key, [to_units(value, 3) for value in values]) for key, values in rows.items()]

    @cached_property
    def rows(self) -> dict[str, tuple[Decimal, ...]]:
        """Twelve quantities or one, in MWh, by row."""
        return {key: tuple(from_units(kwh, 3) for kwh in values) for key, values in self.figures}

    @property
    def total(self) -> Decimal:
        """The sum of the row that the form is about."""
        return sum(self.rows[main_row(self.rows)], Decimal(0))


class Clarification(models.Model):
    """A request about an annual annex. Until it is due, the annex may be corrected past its own deadline."""

    class Ground(models.TextChoices):
        TSO = "7.2.3", _("The TSO asks the producer (7.2.3)")
        ANRE = "7.2.5", _("ANRE asks the producer (7.2.5)")
        ANRE_TO_TSO = "7.2.5-tso", _("ANRE asks the TSO (7.2.5)")
        OPERATOR = "7.2.11", _("The operator asks the buyer (7.2.11)")

    year = models.ForeignKey(Year, models.PROTECT, related_name="clarifications")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    ground = models.CharField(max_length=10, choices=Ground)
    question = models.TextField()
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField()
    due = models.DateField()
    answer = models.TextField(blank=True)
    evidence = models.OneToOneField(StoredFile, models.PROTECT, null=True, related_name="+")
    correction = models.ForeignKey(Submission, models.PROTECT, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-asked_at", "-pk"]

    def __str__(self) -> str:
        return f"{self.licence}, {self.year}, {self.ground}"

    def get_absolute_url(self) -> str:
        return reverse("allocation:dossier", args=[self.year.number, self.licence_id])

    @property
    def is_for_tso(self) -> bool:
        return self.ground == self.Ground.ANRE_TO_TSO

    @property
    def answered_late(self) -> bool:
        return self.answered_at is not None and local_day(self.answered_at) > self.due

    def is_awaited(self, today: date) -> bool:
        return self.answered_at is None and today <= self.due


class Dispatch(Permanent):
    """Annex 2 as sent to a producer (7.2.6) or, with no licence, the consolidation sent to ANRE (7.2.11)."""

    year = models.ForeignKey(Year, models.PROTECT, related_name="dispatches")
    licence = models.ForeignKey(Licence, models.PROTECT, null=True, related_name="+")
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    submissions = models.ManyToManyField(Submission, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.document)
