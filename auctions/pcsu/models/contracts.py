from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models.auctions import Auction
from auctions.pcsu.rules.inputs import Quantities
from opcom_portal.fields import FixedField
from opcom_portal.records.models import Receipt
from opcom_portal.registry.models import Company


class Contract(models.Model):
    """What one seller and one buyer must sign (art. 62-64)."""

    class State(models.TextChoices):
        OPEN = "open", _("To be signed")
        SIGNED = "signed", _("Signed")
        REFUSED = "refused", _("Refused")

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="contracts")
    buyer = models.ForeignKey(Company, models.PROTECT, related_name="+")
    seller = models.ForeignKey(Company, models.PROTECT, related_name="+")
    quantities = models.JSONField()
    value = FixedField(places=2)
    state = models.CharField(max_length=7, choices=State, default=State.OPEN)
    refused_by = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)
    penalty = FixedField(places=2)
    """What a refusal costs."""
    is_charged = models.BooleanField(default=False)

    class Meta:
        ordering = ["seller__search_name", "buyer__search_name"]
        constraints = [
            models.UniqueConstraint(fields=["auction", "buyer", "seller"], name="one_contract_a_pair"),
            models.CheckConstraint(
                condition=models.Q(state="refused") ^ models.Q(refused_by=None), name="refusal_has_a_party"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.seller} → {self.buyer}"

    def get_absolute_url(self) -> str:
        return reverse("pcsu:contract", args=[self.pk])

    @property
    def megawatts(self) -> Quantities:
        return Quantities.of(self.quantities)

    @property
    def parties(self) -> tuple[Company, Company]:
        return self.seller, self.buyer

    @property
    def harmed(self) -> Company:
        """The party that did not refuse, and is owed the penalty."""
        return self.buyer if self.refused_by_id == self.seller_id else self.seller

    @property
    def proven_by(self) -> set[int | None]:
        """The ids of the parties whose proof of signing stands."""
        return {proof.receipt.company_id for proof in self.proofs.all() if not proof.returned_for}


class Proof(models.Model):
    """A party's proof of signing. The receipt has the party, the time and the file."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="proofs")
    receipt = models.OneToOneField(Receipt, models.PROTECT, related_name="+")
    returned_for = models.TextField(blank=True)
    """Why staff did not accept it."""

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.receipt)
