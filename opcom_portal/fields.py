"""Model and form fields for exact figures, months and official codes."""

from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from opcom_portal.market import codes, language
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, to_units, truncate_to
from opcom_portal.sheets import numbers

_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)
_LARGEST = 10**12


def as_validation_error(refusal: Refusal) -> ValidationError:
    """A form's error with the refusal's message and its code."""
    return ValidationError(str(refusal), code=refusal.code)


class NumberInput(forms.Field):
    """A figure typed with either decimal mark. It is read as in an uploaded file."""

    def __init__(
        self, *, places: int | None = None, signed: bool = False, most: int = _LARGEST - 1, **options: Any
    ) -> None:
        self.places = places
        self.signed = signed
        self.most = most
        options.setdefault("widget", forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"}))
        super().__init__(**options)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, Decimal):
            return value
        text = language.number(value, 2 if self.places == 2 else None, grouped=False)
        is_ambiguous = len(set(numbers.readings(text).values())) > 1  # as 12.500 is, and 12.5000 is not
        return text + "0" if is_ambiguous else text

    def to_python(self, value: Any) -> Decimal | None:
        if value is None or not str(value).strip():
            return None
        try:
            figure = value if isinstance(value, Decimal) else numbers.parse(str(value))
        except Refusal as refusal:
            raise as_validation_error(refusal) from None
        if figure < 0 and not self.signed:
            raise ValidationError(_("The figure cannot be negative."), code="figure.negative")
        if abs(figure) > self.most:
            raise ValidationError(_("The figure is too large."), code="figure.too_large")
        if self.places is not None and figure != truncate_to(figure, self.places):
            message = _("Use at most %(places)s decimals.") % {"places": self.places}
            raise ValidationError(message, code="figure.too_many_decimals")
        return figure


class DayInput(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})


class MomentInput(forms.DateTimeField):
    widget = forms.DateTimeInput(format="%Y-%m-%dT%H:%M", attrs={"type": "datetime-local"})


class FixedField(models.Field[_Set, _Get]):
    """A Decimal stored as an integer (bani, kWh), so that the database sums it exactly."""

    _pyi_private_set_type: Decimal | int
    _pyi_private_get_type: Decimal
    empty_strings_allowed = False

    def __init__(self, *args: Any, places: int, **options: Any) -> None:
        self.places = places
        super().__init__(*args, **options)

    def deconstruct(self) -> Any:
        name, path, args, options = super().deconstruct()
        return name, path, args, {**options, "places": self.places}

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | Decimal | None, *_context: Any) -> Decimal | None:
        return None if value is None else from_units(int(value), self.places)

    def to_python(self, value: Any) -> Decimal | None:
        try:
            return None if value in (None, "") else Decimal(str(value))
        except InvalidOperation:
            raise ValidationError(_("Enter a number.")) from None

    def get_prep_value(self, value: Any) -> int | None:
        if value is None:
            return None
        if isinstance(value, float) or Decimal(value) != truncate_to(Decimal(value), self.places):
            raise ValueError(f"{value!r} does not fit {self.places} decimals exactly")
        return to_units(Decimal(value), self.places)

    def formfield(self, *args: Any, **options: Any) -> Any:
        return super().formfield(**{"form_class": NumberInput, "places": self.places, **options})


class MonthField(models.Field[_Set, _Get]):
    """A Month, stored as its first day."""

    _pyi_private_set_type: Month
    _pyi_private_get_type: Month
    empty_strings_allowed = False

    def get_internal_type(self) -> str:
        return "DateField"

    def from_db_value(self, value: date | str | None, *_context: Any) -> Month | None:
        return self.to_python(value)

    def to_python(self, value: Any) -> Month | None:
        if isinstance(value, str):
            return Month.parse(value[:7])
        return Month.of(value) if isinstance(value, date) else value

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        month = self.to_python(value)
        return connection.ops.adapt_datefield_value(month and month.first_day)


class CodeField(models.CharField[str, str]):
    """An official code, checked and stored in its canonical spelling. `code` names a function of `codes`."""

    def __init__(self, *args: Any, code: str, **options: Any) -> None:
        self.code = code
        super().__init__(*args, **options)

    def deconstruct(self) -> Any:
        name, path, args, options = super().deconstruct()
        return name, path, args, {**options, "code": self.code}

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        try:
            return super().clean(getattr(codes, self.code)(value) if value else value, model_instance)
        except Refusal as refusal:
            raise as_validation_error(refusal) from None

    def formfield(self, *args: Any, **options: Any) -> Any:
        return super().formfield(**{**options, "max_length": 64})  # room for the spaces people type
