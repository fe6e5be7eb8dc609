from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.registry.models.companies import Company


class Role(models.TextChoices):
    OPERATOR = "operator", _("Operator staff")
    PARTICIPANT = "participant", _("Participant")
    TSO = "tso", _("TSO")
    ANRE = "anre", "ANRE"


class User(AbstractUser):
    role = models.CharField(_("role"), max_length=12, choices=Role, default=Role.PARTICIPANT)
    companies = models.ManyToManyField(
        Company,
        related_name="users",
        blank=True,
        verbose_name=_("companies"),
        help_text=_("The companies this user acts for. Link a TSO user to the TSO's company to let it buy."),
    )

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        ordering = ["username"]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def save(self, *args: Any, **options: Any) -> None:
        if self.is_superuser:
            self.role = Role.OPERATOR
        self.is_staff = self.oversees  # Django's flag for entering the admin
        super().save(*args, **options)

    @property
    def is_operator(self) -> bool:
        return self.role == Role.OPERATOR

    @property
    def is_tso(self) -> bool:
        return self.role == Role.TSO

    @property
    def is_anre(self) -> bool:
        return self.role == Role.ANRE

    @property
    def oversees(self) -> bool:
        """Sees every party's data."""
        return self.is_operator or self.is_anre

    def represents(self, company: Company) -> bool:
        return not self.oversees and self.companies.filter(pk=company.pk).exists()
