from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.registry.models.companies import Company
from opcom_portal.registry.models.users import User


class IbanChange(models.Model):
    """A notice that a company's account changes (MACEE payments, 9.4)."""

    class State(models.TextChoices):
        REQUESTED = "requested", _("Waiting for approval")
        APPROVED = "approved", _("Approved")
        APPLIED = "applied", _("In force")
        REJECTED = "rejected", _("Rejected")

    company = models.ForeignKey(Company, models.PROTECT, related_name="iban_changes")
    previous_iban = models.CharField(max_length=34)
    iban = models.CharField(max_length=34)
    bank = models.CharField(max_length=100)
    effective_on = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.REQUESTED)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField()
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["company"],
                condition=models.Q(state__in=["requested", "approved"]),
                name="one_pending_iban",
            )
        ]

    def __str__(self) -> str:
        return f"{self.previous_iban} → {self.iban}"
