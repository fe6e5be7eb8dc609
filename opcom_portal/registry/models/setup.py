"""What an installation sets for itself."""

from typing import ClassVar

from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from opcom_portal.fields import CodeField, FixedField
from opcom_portal.market import language
from opcom_portal.registry.models.base import Party, Tracked


class Operator(Party):
    """The market operator's own details, printed on what it issues. There is at most one row."""

    macee_brp_eic = CodeField(
        _("EIC code of the MACEE BRP"),
        code="eic",
        max_length=16,
        blank=True,
        help_text=_(
            "The BRP that notifies MACEE's block exchanges (6.1.9). Leave empty if it is the EIC above."
        ),
    )
    only = models.BooleanField(default=True, unique=True, editable=False)

    class Meta:
        verbose_name = _("operator's details")
        verbose_name_plural = _("operator's details")
        constraints = [models.CheckConstraint(condition=models.Q(only=True), name="one_operator")]


class Parameter(Tracked):
    """A value that holds from a day until the next value of the same key. Keys: `registry.parameters`."""

    labels: ClassVar[dict[str, StrOrPromise]] = {}
    """By key. `registry.parameters.define` fills it."""

    key = models.CharField(_("parameter"), max_length=60)
    since = models.DateField(_("from"))
    number = FixedField(_("value"), places=4, null=True, blank=True)
    day = models.DateField(_("value, for a date"), null=True, blank=True)
    source = models.CharField(_("legal source"), max_length=300)

    class Meta:
        verbose_name = _("parameter")
        verbose_name_plural = _("parameters")
        ordering = ["key", "-since"]
        constraints = [
            models.UniqueConstraint(fields=["key", "since"], name="one_value_a_day"),
            models.CheckConstraint(
                condition=models.Q(number=None) ^ models.Q(day=None),
                name="parameter_has_one_value",
                violation_error_message=_("Give exactly one value."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.labels.get(self.key, self.key)}, {language.day(self.since)}"


class ParameterGap(models.Model):
    """A day on which someone's tasks needed a parameter that had no value. It lets staff hear of it."""

    key = models.CharField(max_length=60)
    day = models.DateField()
    noticed_on = models.DateField()
    """When it was last needed."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "day"], name="gap_listed_once")]

    def __str__(self) -> str:
        return f"{self.key}, {language.day(self.day)}"


class DayOff(Tracked):
    day = models.DateField(_("day"), unique=True)
    reason = models.CharField(_("reason"), max_length=200)

    class Meta:
        verbose_name = _("added non-working day")
        verbose_name_plural = _("added non-working days")
        ordering = ["-day"]

    def __str__(self) -> str:
        return language.day(self.day)
