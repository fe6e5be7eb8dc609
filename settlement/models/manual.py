"""What staff put into the books by hand. Each rests on an approved proposal, which holds the reason."""

from django.db import models
from django.urls import reverse

from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Proposal
from settlement.models.disputes import Dispute
from settlement.models.invoices import Invoice
from settlement.models.ledger import Entry


class CreditNote(Permanent):
    """Takes an amount off an issued invoice. It is no correction of it, so the market's billing leaves it alone."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="credit_note")
    """The numbered document, whose total is negative."""
    credited = models.ForeignKey(Invoice, models.PROTECT, related_name="credit_notes")
    """Always an original."""
    dispute = models.ForeignKey(Dispute, models.PROTECT, null=True, related_name="credit_notes")
    proposal = models.OneToOneField(Proposal, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.invoice)

    def get_absolute_url(self) -> str:
        return self.invoice.get_absolute_url()


class ManualEntry(Permanent):
    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="+")
    dispute = models.ForeignKey(Dispute, models.PROTECT, null=True, related_name="manual_entries")
    proposal = models.OneToOneField(Proposal, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["entry_id"]

    def __str__(self) -> str:
        return str(self.entry)

    def get_absolute_url(self) -> str:
        return reverse("settlement:manual_entry", args=[self.pk])
