from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from opcom_portal.market import language
from opcom_portal.registry.admin.base import RegistryAdmin
from opcom_portal.registry.models import DayOff, Operator, Parameter
from opcom_portal.registry.parameters import DEFINED


def _choices() -> list[tuple[str, str]]:
    named = ((key, f"{known.label} ({known.unit.label})") for key, known in DEFINED.items())
    return sorted(named, key=lambda choice: choice[1])


class _ParameterForm(forms.ModelForm[Parameter]):
    key = forms.ChoiceField(
        label=_("Parameter"),
        choices=_choices,
        help_text=_("When the law changes, add a value with its first day. Edit one only to mend a mistake."),
    )

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            given = self.cleaned_data
            DEFINED[given["key"]].check(Parameter(number=given["number"], day=given["day"]))


class _ByParameter(admin.SimpleListFilter):
    title = _("parameter")
    parameter_name = "key"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return _choices()

    def queryset(self, request: HttpRequest, queryset: QuerySet[Parameter]) -> QuerySet[Parameter]:
        return queryset.filter(key=self.value()) if self.value() else queryset


@admin.register(Parameter)
class ParameterAdmin(RegistryAdmin):
    form = _ParameterForm
    fields = ["key", "since", "number", "day", "source"]
    list_display = ["name", "value", "since", "source"]
    list_filter = [_ByParameter]
    list_per_page = 100

    @admin.display(description=_("parameter"), ordering="key")
    def name(self, row: Parameter) -> str:
        return str(DEFINED[row.key].label) if row.key in DEFINED else row.key

    @admin.display(description=_("value"))
    def value(self, row: Parameter) -> str:
        if row.number is None:
            return language.day(row.day) if row.day else ""
        return language.number(row.number) + (
            f" ({DEFINED[row.key].unit.label})" if row.key in DEFINED else ""
        )


@admin.register(DayOff)
class DayOffAdmin(RegistryAdmin):
    list_display = ["day", "reason"]


@admin.register(Operator)
class OperatorAdmin(RegistryAdmin):
    list_display = ["name", "cui", "iban"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_add_permission(request) and not Operator.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
