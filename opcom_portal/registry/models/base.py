import re
from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from opcom_portal.fields import CodeField
from opcom_portal.market.counties import BUCHAREST, COUNTIES


class Market(models.TextChoices):
    MACEE = "MACEE", "MACEE"
    PCSU = "PCSU", "PCSU"
    PZU = "PZU", "PZU"


class Tracked(models.Model):
    """A record that staff may edit. Every earlier state of it is kept."""

    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True


class Dated(Tracked):
    """A record that holds from its first day to its last, both included. With no last day it has no end."""

    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("until (inclusive)"), null=True, blank=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                name="%(app_label)s_%(class)s_ends_after_start",
                condition=models.Q(last_day=None) | models.Q(last_day__gte=models.F("first_day")),
                violation_error_message=_("The last day is before the first."),
            )
        ]

    def holds_on(self, day: date) -> bool:
        return self.first_day <= day <= (self.last_day or date.max)

    def overlaps(self, first: date, last: date | None) -> bool:
        return self.first_day <= (last or date.max) and first <= (self.last_day or date.max)


class Party(Tracked):
    """The details that a document prints for its issuer and its addressee."""

    name = models.CharField(_("name"), max_length=200)
    eic = CodeField(_("EIC code"), code="eic", max_length=16, unique=True)
    cui = CodeField(_("tax code (CUI)"), code="cui", max_length=10, unique=True)
    trade_register = CodeField(_("trade register number"), code="trade_register", max_length=20)
    street = models.CharField(_("street and number"), max_length=150)
    city = models.CharField(_("town"), max_length=50, help_text=_("In Bucharest, the sector: Sector 1 to 6."))
    county = models.CharField(_("county"), max_length=5, choices=COUNTIES)
    iban = CodeField("IBAN", code="iban", max_length=34)
    bank = models.CharField(_("bank"), max_length=100, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.county == BUCHAREST and self.city:
            sector = re.search(r"sector(?:ul)?\s*([1-6])\b", self.city, re.IGNORECASE)
            if not sector:
                raise ValidationError({"city": _("In Bucharest, the sector: Sector 1 to 6.")})
            self.city = f"Sector {sector[1]}"

    @property
    def address(self) -> str:
        prefix = "" if self.county == BUCHAREST else "jud. "
        return f"{self.street}, {self.city}, {prefix}{COUNTIES[self.county]}"

    def details(self) -> dict[str, str]:
        """The party's details as they are today, for a document to keep."""
        names = (
            "name",
            "eic",
            "cui",
            "trade_register",
            "street",
            "city",
            "county",
            "address",
            "iban",
            "bank",
        )
        return {name: getattr(self, name) for name in names}
