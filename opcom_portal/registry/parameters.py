"""Dated parameters. An app defines each one once, with the values that the law gives, and reads it by day."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import truncate_to
from opcom_portal.registry.models import Parameter

ALWAYS = date(2000, 1, 1)
OUR_DEFAULT = "Valoare implicită a portalului, fără temei legal"


@dataclass(frozen=True)
class Unit:
    label: StrOrPromise
    places: int | Literal["date"]
    least: int = 0
    most: int = 0


PERCENT = Unit("%", 2, most=100)
LEI = Unit("lei", 2, most=10**9)
PRICE = Unit("lei/MWh", 2, most=10**6)
TARIFF = Unit("lei/MWh", 4, most=10**6)
DAYS = Unit(_("days"), 0, most=366)
WORKING_DAYS = Unit(_("working days"), 0, most=60)
DAY_OF_MONTH = Unit(_("day of the month"), 0, least=1, most=31)
TIME_ZONE = Unit("UTC+", 0, least=1, most=2)
TIME_OF_DAY = Unit(_("time of day"), 0, most=24 * 60)
"""Kept as minutes after midnight."""
DATE = Unit(_("date"), "date")


class ParameterUnset(Refusal):
    """Something needed a parameter on a day on which it has no value."""

    def __init__(self, definition: "Definition", day: date) -> None:
        message = gettext("The parameter “%(name)s” has no value on %(day)s. Staff set it in the registry.")
        super().__init__(
            message % {"name": definition.label, "day": language.day(day)}, code="registry.parameter_unset"
        )
        self.definition = definition
        self.day = day


@dataclass(frozen=True, eq=False)
class Definition:
    key: str
    label: StrOrPromise
    unit: Unit
    legal_values: tuple[tuple[date, int | date, str], ...]
    """Since, value and source. Empty where the law gives none: the installation must then set one."""

    def row(self, day: date) -> Parameter:
        """The value in force on that day, with its source. Refused if there is none."""
        row = Parameter.objects.filter(key=self.key, since__lte=day).order_by("-since").first()
        if row is None:
            raise ParameterUnset(self, day)
        return row

    def on(self, day: date) -> Decimal:
        """The number in force on that day, with its unit's decimals. Refused if there is none."""
        number = self.row(day).number
        assert number is not None
        return number if self.unit.places == "date" else truncate_to(number, self.unit.places)

    def whole(self, day: date) -> int:
        return int(self.on(day))

    def on_or_default(self, day: date) -> Decimal:
        """As `on`, but never refused. Only for a threshold that has a default and decides no figure."""
        try:
            return self.on(day)
        except ParameterUnset:
            _since, default, _source = self.legal_values[-1]
            assert isinstance(default, int)
            return Decimal(default)

    def date_on(self, day: date) -> date:
        value = self.row(day).day
        assert value is not None
        return value

    def check(self, row: Parameter) -> None:
        """Raises ValidationError unless the row's value fits the unit."""
        unit = self.unit
        if unit.places == "date":
            if row.day is None:
                raise ValidationError({"day": gettext("This parameter takes a date.")})
        elif (
            row.number is None
            or not unit.least <= row.number <= unit.most
            or row.number != truncate_to(row.number, unit.places)
        ):
            message = gettext("Give a number from %(least)s to %(most)s, with at most %(places)s decimals.")
            limits = {"least": unit.least, "most": language.number(unit.most), "places": unit.places}
            raise ValidationError({"number": message % limits})


DEFINED: dict[str, Definition] = {}


def define(
    key: str, label: StrOrPromise, unit: Unit, *legal_values: tuple[date, int | date, str]
) -> Definition:
    """Declares a parameter. Each legal value is its first day, the value and its source."""
    DEFINED[key] = Definition(key, label, unit, legal_values)
    Parameter.labels[key] = label
    return DEFINED[key]


def _legal_row(key: str, since: date, value: int | date, source: str) -> Parameter:
    if isinstance(value, date):
        return Parameter(key=key, since=since, source=source, day=value)
    return Parameter(key=key, since=since, source=source, number=value)


def install_legal_values() -> None:
    """Gives each parameter that has no value yet those of the law. What staff have set is never touched."""
    present = set(Parameter.objects.values_list("key", flat=True))
    Parameter.objects.bulk_create(
        _legal_row(key, *legal_value)
        for key, definition in DEFINED.items()
        if key not in present
        for legal_value in definition.legal_values
    )


def unset(day: date) -> list[Definition]:
    """The parameters that have no value on that day."""
    present = set(Parameter.objects.filter(since__lte=day).values_list("key", flat=True))
    return [definition for key, definition in DEFINED.items() if key not in present]


def last_days() -> list[tuple[Definition, date]]:
    """The day on which each date parameter lapses, by its newest value.

    A value that holds only from after its own date is left out: with it, staff have confirmed the lapse.
    """
    newest = {row.key: row for row in Parameter.objects.exclude(day=None).order_by("since")}
    return [
        (DEFINED[key], row.day)
        for key, row in newest.items()
        if key in DEFINED and row.day and row.since <= row.day
    ]
