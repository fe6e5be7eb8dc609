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
    BRP = "brp", _("BRP staff")


class User(AbstractUser):
    role = models.CharField(_("role"), max_length=12, choices=Role, default=Role.PARTICIPANT)
    companies = models.ManyToManyField(
        Company,
        related_name="users",
        blank=True,
        verbose_name=_("companies"),
        help_text=_("The companies this user acts for. Link a TSO user to the TSO's company to let it buy."),
    )
    brp = models.ForeignKey(
        Company,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="brp_staff",
        limit_choices_to={"is_brp": True},
        verbose_name=_("BRP"),
        help_text=_(
            "Only for BRP staff. They see its members and its books, and nothing of its own trading."
        ),
    )
    revoked_at = models.DateTimeField(null=True, editable=False)
    """When it was last made inactive."""

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        ordering = ["username"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role="brp") ^ models.Q(brp=None),
                name="brp_staff_have_a_brp",
                violation_error_message=_("BRP staff need a BRP, and nobody else has one."),
            )
        ]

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
        """Whether the user sees every party's data, as the operator's staff and ANRE do."""
        return self.is_operator or self.is_anre

    @property
    def keeps_books(self) -> bool:
        """Whether the user keeps books: the operator's, or those of its `brp`."""
        return self.is_operator or self.brp_id is not None

    def represents(self, company: Company) -> bool:
        """Whether the user acts for the company. Staff and ANRE act for none."""
        return not self.oversees and self.companies.filter(pk=company.pk).exists()
