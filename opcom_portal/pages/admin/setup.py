from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from opcom_portal.market import language, quarters
from opcom_portal.pages.admin.base import RegistryAdmin
from opcom_portal.registry.models import DayOff, Operator, Parameter
from opcom_portal.registry.parameters import DEFINED, TIME_OF_DAY


def _choices() -> list[tuple[str, str]]:
    choices = [(key, f"{definition.label} ({definition.unit.label})") for key, definition in DEFINED.items()]
    return sorted(choices, key=lambda choice: choice[1])


def _clock(row: Parameter) -> str:
    """The value as `HH:MM` if it is a time of day, or else empty."""
    is_time_of_day = row.key in DEFINED and DEFINED[row.key].unit is TIME_OF_DAY
    return quarters.clock(int(row.number)) if is_time_of_day and row.number is not None else ""


class _ParameterForm(forms.ModelForm[Parameter]):
    key = forms.ChoiceField(
        label=_("Parameter"),
        choices=_choices,
        help_text=_("When the law changes, add a value with its first day. Edit one only to mend a mistake."),
    )
    clock = forms.RegexField(
        r"^(([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)$",
        label=_("Value, for a time of day"),
        required=False,
        strip=True,
        help_text="00:00 – 24:00",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if clock := _clock(self.instance):
            self.initial.update(clock=clock, number=None)

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        values = self.cleaned_data
        if DEFINED[values["key"]].unit is TIME_OF_DAY:
            if not values["clock"]:
                raise ValidationError({"clock": _("This parameter takes a time of day.")})
            hours, minutes = map(int, values["clock"].split(":"))
            values["number"] = Decimal(hours * 60 + minutes)
        DEFINED[values["key"]].check(Parameter(number=values["number"], day=values["day"]))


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
    fields = ["key", "since", "number", "day", "clock", "source"]
    list_display = ["name", "value", "since", "source"]
    list_filter = [_ByParameter]
    list_per_page = 100

    def get_fields(self, request: HttpRequest, obj: Parameter | None = None) -> Any:
        may_edit = self.has_change_permission(request, obj)
        return self.fields if may_edit else ["name", "since", "value", "source"]

    @admin.display(description=_("parameter"), ordering="key")
    def name(self, row: Parameter) -> str:
        return str(DEFINED[row.key].label) if row.key in DEFINED else row.key

    @admin.display(description=_("value"))
    def value(self, row: Parameter) -> str:
        if clock := _clock(row):
            return clock
        if row.number is None:
            return language.day(row.day) if row.day else ""
        number = language.number(row.number)
        return f"{number} ({DEFINED[row.key].unit.label})" if row.key in DEFINED else number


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
