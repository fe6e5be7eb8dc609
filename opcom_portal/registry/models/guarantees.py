from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import FixedField
from opcom_portal.registry.models.base import Dated, Market
from opcom_portal.registry.models.companies import Company


class Guarantee(Dated):
    class Kind(models.TextChoices):
        # The three letters differ in how long their execution takes (MACEE payments, 6.9).
        CENTRAL_BANK = "letter", _("Letter from the central account's bank")
        ADVISED = "advised", _("Letter from another bank")
        COUNTER_GUARANTEED = "counter", _("Letter backed by a counter-guarantee")
        CASH = "cash", _("Cash deposit")

    company = models.ForeignKey(Company, models.PROTECT, related_name="guarantees", verbose_name=_("company"))
    market = models.CharField(_("market"), max_length=5, choices=Market, default=Market.MACEE)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    reference = models.CharField(_("reference"), max_length=60)
    bank = models.CharField(_("bank"), max_length=100, blank=True)
    amount = FixedField(_("amount (lei)"), places=2)

    class Meta(Dated.Meta):
        verbose_name = _("guarantee")
        verbose_name_plural = _("guarantees and deposits")
        ordering = ["company__search_name", "first_day"]
        constraints = [
            *Dated.Meta.constraints,
            models.UniqueConstraint(fields=["company", "reference"], name="guarantee_listed_once"),
            models.CheckConstraint(
                condition=models.Q(amount__gt=0),
                name="guarantee_is_positive",
                violation_error_message=_("The amount must be above zero."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.company}: {self.reference}"

    def clean(self) -> None:
        if self.kind and self.kind != self.Kind.CASH:
            needed = _("A letter of guarantee needs this.")
            if missing := {name: needed for name in ("bank", "last_day") if not getattr(self, name)}:
                raise ValidationError(missing)
