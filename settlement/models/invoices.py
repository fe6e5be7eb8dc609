from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField, MonthField
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document, Receipt
from opcom_portal.registry.models import Company, Licence
from settlement.models.markets import NO_MARKET, BilledMarket
from settlement.rules.invoices import Line, Totals


class Invoice(Permanent):
    """An invoice that the keeper of the books issued to a party, or received from it.

    A correction holds only the difference, and is paid as part of its original.
    """

    class Kind(models.TextChoices):
        ENERGY = "energy", _("Energy")
        SINGLE_BUYER = "single-buyer", _("Single-buyer tariff")
        ADMINISTRATION = "administration", _("Administration tariff")
        IMBALANCE = "imbalance", _("Imbalance")
        SYSTEM = "system", _("Imbalance with the TSO")
        PENALTY = "penalty", _("PCSU penalty")
        CREDIT_NOTE = "credit-note", _("Credit note")
        OTHER = "other", _("Other")

    TARIFFS = (Kind.SINGLE_BUYER, Kind.ADMINISTRATION)

    keeper = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    """Empty for the operator."""
    party = models.ForeignKey(Company, models.PROTECT, related_name="+")
    licence = models.ForeignKey(Licence, models.PROTECT, null=True, related_name="+")
    market = models.CharField(
        max_length=10, choices=BilledMarket, blank=True, db_default=NO_MARKET, default=NO_MARKET
    )
    """Only a guarantee that was given for this market answers for the invoice."""
    kind = models.CharField(max_length=14, choices=Kind)
    month = MonthField(db_index=True)
    reference = models.CharField(max_length=60)
    series = models.CharField(max_length=10, blank=True)
    number = models.PositiveIntegerField(null=True)
    issued_on = models.DateField()
    due = models.DateField()
    quantity = FixedField(places=3)
    net = FixedField(places=2)
    vat = FixedField(places=2)
    total = FixedField(places=2)
    corrects = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="corrections", db_index=False
    )
    """Always the original."""
    lines = models.JSONField(default=list)
    """What is charged once this invoice is taken into account."""
    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="invoice")
    receipt = models.OneToOneField(Receipt, models.PROTECT, null=True, related_name="invoice")
    """With the file, for an invoice that was received."""

    class Meta:
        verbose_name = _("invoice")
        ordering = ["-month", "party__search_name", "pk"]
        indexes = [
            models.Index(fields=["-month", "id"], name="invoices_latest_first"),
            # Partial, because SQLite passes over an index in which nearly every value is empty.
            models.Index(fields=["corrects"], condition=models.Q(corrects__isnull=False), name="corrections"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["keeper", "series", "number"], name="one_number_per_issuer"),
            models.UniqueConstraint(
                fields=["series", "number"], condition=models.Q(keeper=None), name="one_operator_number"
            ),
            models.CheckConstraint(
                condition=models.Q(total=models.F("net") + models.F("vat")), name="invoice_adds_up"
            ),
            models.CheckConstraint(
                condition=models.Q(document=None) ^ models.Q(receipt=None), name="issued_or_received"
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    def save(self, *args: Any, **options: Any) -> None:
        self.market = self.market or implied_market(self.keeper, self.kind, self.licence, self.series)
        super().save(*args, **options)

    def get_absolute_url(self) -> str:
        if self.document_id:
            return reverse("records:document", args=[self.document_id])
        return reverse("settlement:received", args=[self.pk])

    @property
    def is_received(self) -> bool:
        return self.receipt_id is not None

    @property
    def totals(self) -> Totals:
        return Totals(self.quantity, self.net, self.vat)

    @property
    def charged(self) -> list[Line]:
        return [Line.from_json(line) for line in self.lines]


def implied_market(keeper: Company | None, kind: str, licence: Licence | None, series: str = "") -> str:
    """The market of an invoice that names none. What is not plainly one market's belongs to no market.

    A BRP's books hold only balancing. In the operator's, a series may be named after its market. Otherwise a
    penalty is PCSU's, and energy and tariffs are MACEE's if they name a licence or are in one of MACEE's series.
    """
    if keeper is not None:
        return BilledMarket.BALANCING
    if series in BilledMarket.values:
        return series
    if kind == Invoice.Kind.PENALTY:
        return BilledMarket.PCSU
    is_energy_or_tariff = kind in (Invoice.Kind.ENERGY, *Invoice.TARIFFS)
    if is_energy_or_tariff and (licence is not None or series in ("MCE", "MCT")):
        return BilledMarket.MACEE
    return NO_MARKET
