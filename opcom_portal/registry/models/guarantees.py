from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField
from opcom_portal.permanent import Permanent
from opcom_portal.registry.models.base import Dated, Market
from opcom_portal.registry.models.companies import Company


@dataclass(frozen=True)
class Balance:
    """What could be drawn on a guarantee, and until when."""

    amount: Decimal
    last_day: date | None
    released: bool = False

    def lasts_until(self, day: date) -> bool:
        return day <= (self.last_day or date.max)


class Guarantee(Dated):
    """A guarantee or deposit as it was first given. What has happened to it since is in its events."""

    class Kind(models.TextChoices):
        # The three letters differ in how long their execution takes (MACEE payments, 6.9).
        CENTRAL_BANK = "letter", _("Letter from the central account's bank")
        ADVISED = "advised", _("Letter from another bank")
        COUNTER_GUARANTEED = "counter", _("Letter backed by a counter-guarantee")
        CASH = "cash", _("Cash deposit")

    company = models.ForeignKey(Company, models.PROTECT, related_name="guarantees", verbose_name=_("company"))
    market = models.CharField(_("market"), max_length=5, choices=Market, default=Market.MACEE)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    reference = models.CharField(_("reference"), max_length=60)
    bank = models.CharField(_("bank"), max_length=100, blank=True)
    amount = FixedField(_("amount (lei)"), places=2)

    class Meta(Dated.Meta):
        verbose_name = _("guarantee")
        verbose_name_plural = _("guarantees and deposits")
        ordering = ["company__search_name", "first_day"]
        constraints = [
            *Dated.Meta.constraints,
            models.UniqueConstraint(fields=["company", "reference"], name="guarantee_listed_once"),
            models.CheckConstraint(
                condition=models.Q(amount__gt=0),
                name="guarantee_is_positive",
                violation_error_message=_("The amount must be above zero."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.company}: {self.reference}"

    def get_absolute_url(self) -> str:
        return reverse("registry:guarantee", args=[self.pk])

    def clean(self) -> None:
        if self.kind and self.kind != self.Kind.CASH:
            needed = _("A letter of guarantee needs this.")
            if missing := {name: needed for name in ("bank", "last_day") if not getattr(self, name)}:
                raise ValidationError(missing)

    def standing_events(self) -> list["GuaranteeEvent"]:
        """Its amendments, executions and release in order, without those that were reversed."""
        events = self.events.all()
        voided_ids = {event.voids_id for event in events}
        return [event for event in events if event.voids_id is None and event.pk not in voided_ids]

    def balance_on(self, day: date) -> Balance:
        """The amount and validity after the events up to that day, whether or not it is valid then."""
        return self.balance_after(event for event in self.standing_events() if event.day <= day)

    def balance_after(self, events: Iterable["GuaranteeEvent"]) -> Balance:
        """The amount and validity if these events, in this order, were all that had happened to it."""
        amount = self.amount
        last_day = self.last_day
        for event in events:
            if event.kind == GuaranteeEvent.Kind.RELEASE:
                return Balance(Decimal(0), last_day, released=True)
            if event.kind == GuaranteeEvent.Kind.EXECUTION:
                amount -= event.amount
            else:
                amount = event.amount
                last_day = event.last_day
        return Balance(amount, last_day)

    def available_on(self, day: date) -> Decimal:
        """What can be drawn on that day, which is nothing outside its validity."""
        balance = self.balance_on(day)
        return balance.amount if self.first_day <= day and balance.lasts_until(day) else Decimal(0)


class GuaranteeEvent(Permanent):
    class Kind(models.TextChoices):
        AMENDMENT = "amendment", _("Amendment")
        EXECUTION = "execution", _("Execution")
        RELEASE = "release", _("Release")
        REVERSAL = "reversal", _("Reversal")

    guarantee = models.ForeignKey(Guarantee, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=10, choices=Kind)
    day = models.DateField()
    amount = FixedField(places=2)
    """Available after an amendment, drawn by an execution, or given back by a release."""
    last_day = models.DateField(null=True)
    """After an amendment."""
    reference = models.CharField(max_length=200)
    voids = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="voided_by")
    """For a reversal: the event that no longer counts, on any day."""
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        verbose_name = _("guarantee event")
        ordering = ["day", "pk"]
        constraints = [models.CheckConstraint(condition=models.Q(amount__gte=0), name="event_not_negative")]

    def __str__(self) -> str:
        return f"{self.guarantee}: {self.get_kind_display()}"
