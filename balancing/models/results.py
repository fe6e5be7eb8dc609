"""What a month is settled to: the settlement operator's terms, the BRP's figures and each member's share."""

from decimal import Decimal
from functools import cached_property
from zoneinfo import ZoneInfo

from django.db import models
from django.urls import reverse

from balancing.rules.calculation import IMBALANCE_CALCULATION
from balancing.rules.run_records import SettlementInput, SettlementResult
from opcom_portal.fields import FixedField, MonthField
from opcom_portal.market.quarters import Grid
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Run
from opcom_portal.records.run_kinds import RunKind
from opcom_portal.registry.models import Company

STORED_RUN = RunKind(IMBALANCE_CALCULATION, SettlementInput, SettlementResult)
"""Reads a run's own records. `balancing.run_kinds.SETTLEMENT_RUN` adds writing it out, which takes queries."""


class Terms(models.Model):
    """What the settlement operator's notes say of a month as a whole."""

    brp = models.ForeignKey(Company, models.PROTECT, related_name="+")
    month = MonthField()
    extra = FixedField(places=2)
    """The BRP's part of the extra revenue (+) or cost (−) of balancing the system (5.3)."""
    number = models.CharField(max_length=60)
    posted_on = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["brp", "month"], name="one_terms_a_month")]

    def __str__(self) -> str:
        return f"{self.number}/{self.posted_on:%d.%m.%Y}"


class Settlement(Permanent):
    """A run's result by interval. The run names the versions of the series that it read."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="+")
    brp = models.ForeignKey(Company, models.PROTECT, related_name="+")
    month = MonthField()
    packed = models.BinaryField()
    """The BRP's imbalance, its values, the gain and the volume."""

    class Meta:
        ordering = ["-month", "-pk"]

    def __str__(self) -> str:
        return str(self.run)

    def get_absolute_url(self) -> str:
        return reverse("balancing:settlement", args=[self.pk])

    @property
    def run_input(self) -> SettlementInput:
        return STORED_RUN.input_of(self.run)

    @property
    def run_result(self) -> SettlementResult:
        return STORED_RUN.result_of(self.run)

    @property
    def has_present_rules(self) -> bool:
        return self.run.rules_version == STORED_RUN.versions.rules

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.month, ZoneInfo(self.run_input.zone))


class Share(Permanent):
    """One member's part of a settlement. A positive value is received, and a negative one paid."""

    FIGURES = ("surplus", "deficit", "surplus_value", "deficit_value", "alone", "contribution", "extra")

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="shares")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    surplus = FixedField(places=3)
    deficit = FixedField(places=3)
    surplus_value = FixedField(places=2)
    deficit_value = FixedField(places=2)
    alone = FixedField(places=2)
    contribution = FixedField(places=3)
    extra = FixedField(places=2)
    values = models.BinaryField()

    class Meta:
        ordering = ["company__search_name"]
        constraints = [models.UniqueConstraint(fields=["settlement", "company"], name="one_share_each")]

    def __str__(self) -> str:
        return f"{self.company}, {self.settlement.month.label}"

    def get_absolute_url(self) -> str:
        return reverse("balancing:share", args=[self.pk])

    @property
    def quantity(self) -> Decimal:
        return self.surplus + self.deficit

    @property
    def value(self) -> Decimal:
        return self.surplus_value + self.deficit_value

    @property
    def total(self) -> Decimal:
        """The value of its imbalance, with its part of the extra revenue or cost."""
        return self.value + self.extra

    @property
    def saving(self) -> Decimal:
        """What the member gained by being in the BRP, against standing alone."""
        return self.value - self.alone
