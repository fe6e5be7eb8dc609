from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField, MonthField
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document, StoredFile
from opcom_portal.registry.models import Company, User
from settlement.models.bank import PaymentOrder


class Dispute(models.Model):
    """Chapter 7: of a note, an invoice or a compensation request, or else of a payment order."""

    class State(models.TextChoices):
        RECEIVED = "received", _("Dispute received")
        CHECKED = "checked", _("Dispute checked")
        ASKED = "asked", _("Information requested")
        INFORMED = "informed", _("Information given")
        UPHELD = "upheld", _("Upheld")
        REJECTED = "rejected", _("Rejected")

    OPEN = (State.RECEIVED, State.CHECKED, State.ASKED, State.INFORMED)

    number = models.CharField(max_length=20, unique=True)
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="disputes")
    order = models.ForeignKey(PaymentOrder, models.PROTECT, null=True, related_name="disputes")
    month = MonthField()
    element = models.CharField(max_length=200)
    contested = FixedField(places=3, null=True)
    recalculated = FixedField(places=3, null=True)
    received_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.RECEIVED)
    check_due = models.DateField()
    answer_due = models.DateField()
    corrected_document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    corrected_order = models.ForeignKey(PaymentOrder, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-received_at", "-pk"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(document=None) ^ models.Q(order=None), name="one_thing_disputed"
            )
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("settlement:dispute", args=[self.pk])

    @property
    def subject(self) -> Document | PaymentOrder | None:
        return self.document or self.order

    @property
    def correction(self) -> Document | PaymentOrder | None:
        return self.corrected_document or self.corrected_order

    @property
    def is_closed(self) -> bool:
        return self.state not in self.OPEN


class DisputeStep(Permanent):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="steps")
    state = models.CharField(max_length=10, choices=Dispute.State)
    text = models.TextField(blank=True)
    evidence = models.OneToOneField(StoredFile, models.PROTECT, null=True, related_name="+")
    taken_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    taken_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.dispute}: {self.get_state_display()}"
