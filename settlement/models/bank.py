from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document, Receipt
from opcom_portal.registry.models import Company, Guarantee, User
from settlement.models.invoices import Invoice


class BankStatement(Permanent):
    keeper = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    receipt = models.ForeignKey(Receipt, models.PROTECT, related_name="+")
    format = models.CharField(max_length=10)
    number = models.CharField(max_length=100, blank=True)
    first_day = models.DateField()
    last_day = models.DateField()
    opening = FixedField(places=2, null=True)
    closing = FixedField(places=2, null=True)
    difference = FixedField(places=2)
    """By how much its balances do not add up."""

    class Meta:
        ordering = ["-last_day", "-pk"]

    def __str__(self) -> str:
        return self.number or str(self.receipt)

    def get_absolute_url(self) -> str:
        """The page of its file, which may hold several statements."""
        return reverse("settlement:statement", args=[self.receipt_id])


class BankLine(models.Model):
    """A movement on the account. Only its outcome changes; the ledger keeps each step."""

    class Outcome(models.TextChoices):
        UNMATCHED = "unmatched", _("Unmatched")
        PAID = "paid", _("Paid in full")
        PARTIAL = "partial", _("Partial payment")
        EXCESS = "excess", _("Excess payment")
        EXECUTION = "execution", _("Guarantee executed")
        ORDER = "order", _("Order cleared by the bank")
        PAID_OUT = "paid-out", _("Paid out without an order")
        OTHER = "other", _("Not a participant's")
        REVERSED = "reversed", _("Statement reversed")

    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="lines")
    day = models.DateField(db_index=True)
    amount = FixedField(places=2)
    name = models.TextField(blank=True)
    iban = models.CharField(max_length=34, blank=True)
    text = models.TextField(blank=True)
    reference = models.TextField(blank=True)
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.UNMATCHED, db_index=True)
    party = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    settled = models.TextField(blank=True)
    """The numbers of what it settled, or staff's remark."""

    class Meta:
        ordering = ["-day", "-pk"]

    def __str__(self) -> str:
        return f"{self.day:%d.%m.%Y}, {self.amount}"

    def get_absolute_url(self) -> str:
        return reverse("settlement:bank_line", args=[self.pk])


class PaymentBatch(models.Model):
    """Payment orders that one person prepares and another releases."""

    keeper = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    with_refunds = models.BooleanField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()
    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")
    """The payment file, once the batch is released, unless all of it was withheld."""
    released_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        if self.document:
            return str(self.document)
        return "—" if self.released_by_id else str(_("Draft"))

    def get_absolute_url(self) -> str:
        return reverse("settlement:batch", args=[self.pk])


class PaymentOrder(models.Model):
    class Kind(models.TextChoices):
        INVOICE = "invoice", _("Invoice")
        REGULARISATION = "regularisation", _("Regularisation or difference")
        REFUND = "refund", _("Refund")

    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        RELEASED = "released", _("Released to the bank")
        PAID = "paid", _("Paid")
        WITHHELD = "withheld", _("Withheld in full")
        CANCELLED = "cancelled", _("Not executed")

    batch = models.ForeignKey(PaymentBatch, models.CASCADE, related_name="orders")
    party = models.ForeignKey(Company, models.PROTECT, related_name="+")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="orders")
    kind = models.CharField(max_length=14, choices=Kind)
    iban = models.CharField(max_length=34)
    amount = FixedField(places=2)
    withheld = FixedField(places=2)
    number = models.CharField(max_length=30, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    day = models.DateField(null=True)
    """Asked of the bank, and then the day it paid."""
    line = models.OneToOneField(BankLine, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-batch", "party__search_name", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(amount__gte=0, withheld__gte=0), name="order_not_negative"
            )
        ]

    def __str__(self) -> str:
        return self.number or str(_("Draft"))

    def get_absolute_url(self) -> str:
        return reverse("settlement:order", args=[self.pk])


class Regularisation(models.Model):
    """What was withheld from a seller's order, until both sides' invoices are settled (6.13)."""

    class Way(models.TextChoices):
        PAYMENTS = "payments", _("Both sides pay (6.13.2 a)")
        COMPENSATION = "compensation", _("Compensation (6.13.2 b)")

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="regularisation")
    amount = FixedField(places=2)
    way = models.CharField(max_length=12, choices=Way, blank=True)
    request = models.OneToOneField(Document, models.PROTECT, null=True, related_name="regularisation")
    confirmation = models.CharField(max_length=100, blank=True)
    """The compensation's number in the national system (SIC)."""

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.invoice.party}, {self.invoice.month.label}"

    def get_absolute_url(self) -> str:
        return reverse("settlement:regularisation", args=[self.pk])


class Execution(models.Model):
    """A request to a bank to pay overdue invoices from a guarantee (6.6-6.9)."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    guarantee = models.ForeignKey(Guarantee, models.PROTECT, related_name="+")
    amount = FixedField(places=2)
    requested_on = models.DateField()
    completes_on = models.DateField()
    line = models.OneToOneField(BankLine, models.PROTECT, null=True, related_name="+")
    """The money, once it has come."""
    withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return str(self.document)
