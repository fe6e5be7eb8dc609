"""A member's contracts and formulas. Who is in a BRP on a day is kept in the registry's `BrpAssignment`."""

from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from balancing.rules.formulas import FormulaTerm
from opcom_portal.fields import FixedField
from opcom_portal.records.models import Document, StoredFile
from opcom_portal.registry.models import Company


class MemberPaper(models.Model):
    brp = models.ForeignKey(Company, models.PROTECT, related_name="+")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    first_day = models.DateField()
    signed = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True
        ordering = ["-first_day", "-pk"]

    def get_absolute_url(self) -> str:
        return reverse("balancing:member", args=[self.brp_id, self.company_id])


class Contract(MemberPaper):
    """The service contract (4.1 i). A later one takes over from its first day."""

    class State(models.TextChoices):
        OFFERED = "offered", _("Offered")
        SIGNED = "signed", _("Signed")
        DROPPED = "dropped", _("Not concluded")

    number = models.CharField(max_length=60)
    fee = FixedField(places=2)
    """Lei a month, without VAT."""
    state = models.CharField(max_length=10, choices=State, default=State.OFFERED)
    transfer = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")
    """Annex 7.1, unless the company is a member already."""

    class Meta(MemberPaper.Meta):
        constraints = [
            models.CheckConstraint(condition=models.Q(fee__gte=0), name="fee_not_negative"),
            models.UniqueConstraint(
                fields=["brp", "company"], condition=models.Q(state="offered"), name="one_open_offer"
            ),
        ]

    def __str__(self) -> str:
        return self.number


class Formula(MemberPaper):
    """How metering points add up to a member's production and consumption (4.1 j). It counts once it is signed."""

    terms = models.JSONField()
    """Read them through `metering_points`."""
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return str(self.document)

    @cached_property
    def metering_points(self) -> list[FormulaTerm]:
        return [FormulaTerm.read(term, path="terms") for term in self.terms]
