from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField, MonthField
from opcom_portal.market.periods import BUCHAREST, INTERVAL, Month, local_day
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document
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


class Summary(Permanent):
    """One version of a licence's Annex 3 for a month (6.12.3)."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="+")
    month = MonthField(db_index=True)

    def __str__(self) -> str:
        return str(self.document)


class Suspension(models.Model):
    """Intervals in which the market was suspended, and for which nothing is owed (6.5)."""

    start = models.DateTimeField()
    end = models.DateTimeField()
    """Not included."""
    source = models.CharField(max_length=300)
    withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["-start"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(start__lt=models.F("end")), name="suspension_has_length"
            )
        ]

    def __str__(self) -> str:
        return " – ".join(
            f"{moment.astimezone(BUCHAREST):%d.%m.%Y %H:%M}" for moment in (self.start, self.end)
        )

    @property
    def intervals(self) -> int:
        return (self.end - self.start) // INTERVAL

    @property
    def months(self) -> list[Month]:
        """The delivery months that it touches."""
        months = [Month.of(local_day(self.start))]
        while months[-1] < Month.of(local_day(self.end - INTERVAL)):
            months.append(months[-1] + 1)
        return months
