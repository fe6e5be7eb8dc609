from django.db import models

from opcom_portal.permanent import Permanent
from settlement.models.invoices import Invoice


class Penalty(Permanent):
    """For a refused PCSU contract: two items of one amount, owed by one party and to the other (art. 64)."""

    contract = models.ForeignKey("pcsu.Contract", models.PROTECT, related_name="+")
    """It has several penalties only if all but the latest were reversed."""
    charge = models.OneToOneField(Invoice, models.PROTECT, related_name="penalty")
    transfer = models.OneToOneField(Invoice, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return str(self.charge)
