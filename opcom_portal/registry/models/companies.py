from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import CodeField
from opcom_portal.market import language
from opcom_portal.registry.models.base import Dated, Market, Party, Tracked
from opcom_portal.sheets.grid import fold


class Company(Party):
    acer = CodeField(_("ACER code"), code="acer", max_length=12, blank=True)
    is_brp = models.BooleanField(_("is a balance-responsible party (BRP)"), default=False)
    search_name = models.TextField(editable=False, blank=True)

    class Meta:
        verbose_name = _("company")
        verbose_name_plural = _("companies")
        ordering = ["search_name"]
        constraints = [
            models.UniqueConstraint(
                fields=["acer"],
                condition=~models.Q(acer=""),
                name="one_company_per_acer_code",
                violation_error_message=_("Another company has this ACER code."),
            )
        ]

    def save(self, *args: Any, **options: Any) -> None:
        self.search_name = fold(self.name)
        super().save(*args, **options)

    def get_absolute_url(self) -> str:
        return reverse("registry:company", args=[self.pk])

    def clean(self) -> None:
        super().clean()
        stored = Company.objects.filter(pk=self.pk, documents__isnull=False).exclude(iban=self.iban)
        if self.pk and stored.exists():  # until it has a document, a typing error can simply be mended
            raise ValidationError(
                {"iban": _("The account is changed by notice, from the company's page (9.4).")}
            )
        if self.pk and not self.is_brp and self.brp_staff.filter(is_active=True).exists():
            raise ValidationError({"is_brp": _("Make the accounts of its BRP staff inactive first.")})

    def details(self) -> dict[str, str]:
        return super().details() | {"acer": self.acer}

    def status_on(self, market: str, day: date) -> str | None:
        """The status of its latest registration step on that market by that day, or None if it has none."""
        steps = [step for step in self.registrations.all() if step.market == market and step.since <= day]
        return max(steps, key=Registration.position).status if steps else None

    def brp_on(self, day: date) -> "Company | None":
        return next((period.brp for period in self.brp_periods.all() if period.holds_on(day)), None)


class Licence(Dated):
    class Kind(models.TextChoices):
        PRODUCER = "P", _("Producer")
        TSO = "OTS", _("Transmission operator (OTS)")
        DISTRIBUTOR = "OD", _("Distribution operator (OD)")
        SUPPLIER = "F", _("Supplier")
        LAST_RESORT = "FUI", _("Last-resort supplier")

    company = models.ForeignKey(Company, models.PROTECT, related_name="licences", verbose_name=_("company"))
    kind = models.CharField(_("licence"), max_length=3, choices=Kind)
    number = models.CharField(_("ANRE number"), max_length=30, blank=True)

    class Meta(Dated.Meta):
        verbose_name = _("licence")
        verbose_name_plural = _("licences")
        ordering = ["company__search_name", "kind"]
        constraints = [
            *Dated.Meta.constraints,
            models.UniqueConstraint(fields=["company", "kind"], name="one_licence_of_a_kind"),
        ]

    def __str__(self) -> str:
        return f"{self.company} ({self.kind})"


class Registration(Tracked):
    """One step of a company's registration on a market. It holds until the next step."""

    class Status(models.TextChoices):
        APPLIED = "applied", _("Applied")
        SIGNED = "signed", _("Convention signed")
        ACTIVE = "active", _("Active")
        SUSPENDED = "suspended", _("Suspended")
        REVOKED = "revoked", _("Revoked")

    company = models.ForeignKey(
        Company, models.PROTECT, related_name="registrations", verbose_name=_("company")
    )
    market = models.CharField(_("market"), max_length=5, choices=Market, default=Market.MACEE)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    since = models.DateField(_("from"))
    reference = models.CharField(_("convention number or reason"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("registration step")
        verbose_name_plural = _("registration on markets")
        ordering = ["market", "since", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["company", "market", "status", "since"], name="step_listed_once")
        ]

    def __str__(self) -> str:
        return f"{self.company}: {self.market}, {self.get_status_display()}, {language.day(self.since)}"

    def position(self) -> tuple[date, int]:
        """Sorts steps by day, and steps of one day in the order of the statuses."""
        return self.since, self.Status.values.index(self.status)


class BrpAssignment(Dated):
    company = models.ForeignKey(
        Company, models.PROTECT, related_name="brp_periods", verbose_name=_("company")
    )
    brp = models.ForeignKey(
        Company,
        models.PROTECT,
        related_name="member_periods",
        verbose_name=_("BRP"),
        limit_choices_to={"is_brp": True},
        blank=True,
        help_text=_("Leave empty if the company is its own BRP."),
    )

    class Meta(Dated.Meta):
        verbose_name = _("BRP period")
        verbose_name_plural = _("balance responsibility")
        ordering = ["first_day"]

    def __str__(self) -> str:
        return f"{self.company} → {self.brp if self.brp_id else self.company}"

    def save(self, *args: Any, **options: Any) -> None:
        self.brp_id = self.brp_id or self.company.pk
        super().save(*args, **options)

    def clean(self) -> None:
        if not self.brp_id and not self.company.is_brp:
            raise ValidationError({"brp": _("Choose a BRP, or mark the company as being one.")})


class Contact(Tracked):
    """An authorised person (MACEE 7.6.2). Notices go to every contact that is in force."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="contacts", verbose_name=_("company"))
    name = models.CharField(_("name"), max_length=150)
    position = models.CharField(_("position"), max_length=100, blank=True)
    email = models.EmailField(_("e-mail"))
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    is_active = models.BooleanField(_("in force"), default=True)

    class Meta:
        verbose_name = _("authorised contact")
        verbose_name_plural = _("authorised contacts")
        ordering = ["name"]

    def __str__(self) -> str:
        return f"{self.name} <{self.email}>"


class ReverseCharge(Dated):
    """A period in which energy traded with the company is under reverse charge (Codul fiscal, art. 331)."""

    company = models.ForeignKey(
        Company, models.PROTECT, related_name="reverse_charges", verbose_name=_("company")
    )

    class Meta(Dated.Meta):
        verbose_name = _("reverse-charge period")
        verbose_name_plural = _("VAT reverse charge on energy")
        ordering = ["first_day"]

    def __str__(self) -> str:
        return f"{self.company}: {language.day(self.first_day)}"
