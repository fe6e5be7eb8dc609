from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField
from opcom_portal.permanent import Permanent
from opcom_portal.registry.models import Company, User
from settlement.models.bank import BankLine
from settlement.models.invoices import Invoice
from settlement.models.markets import NO_MARKET, BilledMarket


class Account(models.TextChoices):
    BANK = "bank", _("Bank account")
    PARTIES = "parties", _("Participants")
    TRANSIT = "transit", _("Orders released, not yet on a statement")
    UNMATCHED = "unmatched", _("Unmatched bank movements")
    ENERGY = "energy", _("Energy sold less energy bought")
    IMBALANCE = "imbalance", _("Imbalances and BRP fees")
    PENALTIES = "penalties", _("PCSU penalties to pass on")
    INCOME = "income", _("Tariffs and other invoices")
    VAT = "vat", _("VAT")
    OTHER = "other", _("Other bank movements")


class Entry(Permanent):
    """One balanced transaction. A mistake is undone by another entry."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("Invoice")
        BANK = "bank", _("Bank movement")
        PAYMENT = "payment", _("Payment received")
        EXECUTION = "execution", _("Guarantee executed")
        ORDER = "order", _("Payment order")
        CLEARING = "clearing", _("Order cleared by the bank")
        COMPENSATION = "compensation", _("Compensation")
        CREDIT = "credit", _("Credit applied")
        REVERSAL = "reversal", _("Reversal")
        CREDIT_NOTE = "credit-note", _("Credit note")
        MANUAL = "manual", _("Manual entry")

    keeper = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    market = models.CharField(
        max_length=10, choices=BilledMarket, blank=True, db_default=NO_MARKET, default=NO_MARKET
    )
    """That of the invoices that it opens or settles. Empty if it names none, or those of several markets."""
    day = models.DateField(db_index=True)
    kind = models.CharField(max_length=12, choices=Kind)
    reference = models.CharField(max_length=200)
    bank_line = models.ForeignKey(BankLine, models.PROTECT, null=True, related_name="entries")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"


class Posting(Permanent):
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    account = models.CharField(max_length=10, choices=Account)
    party = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="postings")
    """The original invoice that this opens or settles. Empty for a party's credit."""
    amount = FixedField(places=2)
    """A debit is positive: on a party's account, it is what the party owes."""

    class Meta:
        ordering = ["entry__day", "pk"]
        indexes = [
            models.Index(
                fields=["invoice", "party"],
                condition=models.Q(party__isnull=False, invoice=None),
                name="credit_postings",
            )
        ]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(account="parties") ^ models.Q(party=None), name="party_on_its_account"
            ),
            models.CheckConstraint(condition=~models.Q(amount=0), name="posting_moves_money"),
        ]

    def __str__(self) -> str:
        return f"{self.account}: {self.amount}"


class OpenItem(models.Model):
    """Marks an original invoice whose postings do not sum to zero, so that years of settled ones need not be summed."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="+")
    market = models.CharField(
        max_length=10, choices=BilledMarket, blank=True, db_default=NO_MARKET, default=NO_MARKET
    )
    """Its invoice's."""

    def __str__(self) -> str:
        return str(self.invoice)
