"""A year of application, its sessions, and what they allocate."""

from datetime import date

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation import parameters
from allocation.rules import forecasts
from opcom_portal.fields import FixedField, MonthField
from opcom_portal.market.periods import Month
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Licence


class Year(models.Model):
    """A year of application and its calendar (6.1.16). Changes within a year lock this row."""

    DEADLINES = ("annex_1_due", "annex_5_due", "approval_due", "annex_2_due", "validation_due")

    number = models.PositiveSmallIntegerField(_("year"), unique=True)
    annex_1_due = models.DateField(_("Annex 1 from producers"))
    annex_5_due = models.DateField(_("Annex 5 from buyers"))
    approval_due = models.DateField(_("ANRE approves the producers' figures"))
    annex_2_due = models.DateField(_("Annex 2 to producers"))
    validation_due = models.DateField(_("ANRE validates the buyers' figures"))

    class Meta:
        ordering = ["-number"]

    def __str__(self) -> str:
        return str(self.number)

    def get_absolute_url(self) -> str:
        return reverse("allocation:year", args=[self.number])

    @property
    def months(self) -> list[Month]:
        return Month.all_of(self.number)

    @property
    def deadlines(self) -> dict[str, date]:
        """The days of the annual chain, by their names in `DEADLINES`."""
        return {name: getattr(self, name) for name in self.DEADLINES}

    @classmethod
    def deadline_label(cls, name: str) -> StrOrPromise:
        return getattr(cls, name).field.verbose_name

    @property
    def annual(self) -> "Session":
        return self.sessions.get(month=None)


class Session(models.Model):
    """The annual session, which has no month, or a monthly one."""

    year = models.ForeignKey(Year, models.PROTECT, related_name="sessions")
    month = MonthField(_("delivery month"), null=True, unique=True)
    forecasts_due = models.DateField(null=True)
    held_on = models.DateField(_("session date"))
    """Also the contract date, which sets the price (7.1.2)."""
    run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")
    """The published version in force."""

    class Meta:
        ordering = ["year__number", models.F("month").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                fields=["year"], condition=models.Q(month=None), name="one_annual_session"
            ),
            models.CheckConstraint(
                condition=models.Q(month=None) | models.Q(forecasts_due__lte=models.F("held_on")),
                name="forecasts_before_session",
            ),
        ]

    def __str__(self) -> str:
        if self.month:
            return gettext("Monthly session for %(month)s") % {"month": self.month.label}
        return gettext("Annual session for %(year)s") % {"year": self.year.number}

    def get_absolute_url(self) -> str:
        return reverse("allocation:session", args=[self.pk])

    @property
    def period(self) -> Month | int:
        return self.month or self.year.number

    @property
    def subject(self) -> str:
        """What its runs are versions of."""
        return f"macee-{self.period}"

    @property
    def months(self) -> list[Month]:
        return [self.month] if self.month else self.year.months

    @property
    def last_deadline(self) -> date:
        """The last day on which any figure for it is in time."""
        if self.forecasts_due:
            return max(self.forecasts_due, self.amendments_due)
        return max(self.year.deadlines.values())

    @property
    def amendments_due(self) -> date:
        return forecasts.last_amendment_day(self.held_on, parameters.AMENDMENT_NOTICE.whole(self.held_on))


class Allocation(Permanent):
    """What a published run gives one licence for one delivery month."""

    session = models.ForeignKey(Session, models.PROTECT, related_name="allocations")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    month = MonthField(_("delivery month"), db_index=True)
    requested = FixedField(places=3)
    quantity = FixedField(places=3)
    power = FixedField(places=3)
    price = FixedField(places=2)

    class Meta:
        verbose_name = _("allocation")
        ordering = ["-month", "licence__company__search_name", "licence__kind", "pk"]
        indexes = [models.Index(fields=["-month", "id"], name="allocations_latest_first")]
        constraints = [
            models.UniqueConstraint(fields=["run", "licence", "month"], name="one_allocation_per_run"),
            models.CheckConstraint(
                condition=models.Q(quantity__gte=0, quantity__lte=models.F("requested")),
                name="within_request",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.licence}, {self.month}"

    def get_absolute_url(self) -> str:
        return reverse("allocation:why", args=[self.pk])
