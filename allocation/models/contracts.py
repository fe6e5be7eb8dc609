"""Contracts and addenda, their Annex 4, and the administration tariff."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from allocation.models.calendar import Session, Year
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document, StoredFile
from opcom_portal.registry.models import Licence, User


class ContractAnnex(Permanent):
    """One version of a licence's Annex 4 to the contract: its quantities and powers by month (6.1.20)."""

    year = models.ForeignKey(Year, models.PROTECT, related_name="+")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return str(self.document)


class Agreement(models.Model):
    """The framework contract or an addendum to it, on its way to both signatures (7.5)."""

    class State(models.TextChoices):
        SENT = "sent", _("Sent for signing")
        UPLOADED = "uploaded", _("Signed copy received")
        RETURNED = "returned", _("Returned for correction")
        CHECKED = "checked", _("Checked")
        COUNTERSIGNED = "countersigned", _("Countersigned")
        REFUSED = "refused", _("Refused, ANRE notified")
        SUPERSEDED = "superseded", _("Superseded by a correction")

    WITH_PARTICIPANT = (State.SENT, State.RETURNED)
    WITH_STAFF = (State.UPLOADED, State.CHECKED)
    OPEN = (*WITH_PARTICIPANT, *WITH_STAFF)

    session = models.ForeignKey(Session, models.PROTECT, related_name="agreements")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    number = models.PositiveSmallIntegerField()
    """0 for the framework contract, then the addenda of the year."""
    annex = models.ForeignKey(Document, models.PROTECT, related_name="+")
    state = models.CharField(max_length=13, choices=State, default=State.SENT, db_index=True)
    sent_at = models.DateTimeField()
    due = models.DateField()

    class Meta:
        ordering = ["-sent_at", "pk"]
        indexes = [models.Index(fields=["-sent_at", "id"], name="agreements_latest_first")]

    def __str__(self) -> str:
        return f"{self.title}, {self.licence}"

    def get_absolute_url(self) -> str:
        return reverse("allocation:agreement", args=[self.pk])

    @property
    def title(self) -> str:
        title = _("Addendum %(number)s/%(year)s") if self.number else _("Framework contract %(year)s")
        return title % {"number": self.number, "year": self.session.year}

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN

    @property
    def is_closed(self) -> bool:
        return not self.is_open


class AgreementStep(Permanent):
    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="steps")
    state = models.CharField(max_length=13, choices=Agreement.State)
    remark = models.TextField(blank=True)
    file = models.OneToOneField(StoredFile, models.PROTECT, null=True, related_name="+")
    notice = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")
    """To ANRE, on a refusal."""
    taken_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    taken_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.agreement}: {self.get_state_display()}"


class _PaymentsInForce(models.Manager["TariffPayment"]):
    def get_queryset(self) -> models.QuerySet["TariffPayment"]:
        return super().get_queryset().filter(voided=False)


class TariffPayment(models.Model):
    """A licence's administration tariff for a year is paid (6.1.13). Until then its guarantees must cover it."""

    year = models.ForeignKey(Year, models.PROTECT, related_name="tariff_payments")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    paid_on = models.DateField()
    reference = models.CharField(max_length=200)
    voided = models.BooleanField(default=False, db_default=False)

    objects = _PaymentsInForce()
    with_voided = models.Manager["TariffPayment"]()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["year", "licence"], condition=models.Q(voided=False), name="tariff_paid_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.licence}, {self.year}"
