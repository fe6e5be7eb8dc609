from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField, MonthField
from opcom_portal.records.models import Document
from opcom_portal.records.permanent import Permanent
from opcom_portal.registry.models import Licence


class Note(Permanent):
    """A licence's monthly settlement note (6.2). Its document keeps the calculation's input and result."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="note")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    month = MonthField(_("delivery month"), db_index=True)
    version = models.PositiveIntegerField(_("version"))
    quantity = FixedField(places=3)
    """Like the amounts, negative for a purchase."""
    value = FixedField(places=2)
    vat = FixedField(places=2)
    total = FixedField(places=2)

    class Meta:
        verbose_name = _("settlement note")
        ordering = ["-month", "licence__company__search_name", "licence__kind", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["licence", "month", "version"], name="one_note_per_version"),
            models.CheckConstraint(
                condition=models.Q(total=models.F("value") + models.F("vat")), name="note_adds_up"
            ),
        ]

    def __str__(self) -> str:
        return str(self.document)

    def get_absolute_url(self) -> str:
        return self.document.get_absolute_url()
