"""Warnings about a parameter's value and about the day from which it holds."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from opcom_portal.administration.warnings.thresholds import DAYS_OFF, LARGEST_FEE, LARGEST_TARIFF, YEARS_AHEAD
from opcom_portal.market.rounding import truncate_to
from opcom_portal.records.safeguards.thresholds import FACTOR, is_far
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind
from opcom_portal.registry.models import Parameter
from opcom_portal.registry.parameters import DEFINED, LEI, TARIFF, TIME_OF_DAY, Definition

FAR_FROM_PREVIOUS = warning_kind(
    "parameter.far_from_previous",
    _(
        "“%(name)s” would go from %(known)s to %(value)s (%(unit)s), in everything that is calculated from "
        "%(since)s on. Check the unit and the decimal mark."
    ),
)
UNUSUALLY_LARGE = warning_kind(
    "parameter.unusually_large",
    _(
        "“%(name)s” would be %(value)s (%(unit)s), and such a value is rarely above %(most)s. Check the decimal mark."
    ),
)
BACKDATED = warning_kind(
    "parameter.backdated",
    _(
        "This changes “%(name)s” as far back as %(since)s, which is %(days)s days ago. What was published since "
        "then may need a correction. If the law changed recently, add a value with its first day instead."
    ),
)
FAR_AHEAD = warning_kind(
    "parameter.far_ahead", _("“%(name)s”: %(day)s is %(years)s years ahead. Check the year.")
)
DATE_BROUGHT_FORWARD = warning_kind(
    "parameter.date_brought_forward",
    _(
        "“%(name)s” would move back from %(known)s to %(value)s, and so end %(days)s days earlier. Check the year."
    ),
)
_CEILINGS = {TARIFF: LARGEST_TARIFF, LEI: LARGEST_FEE}


def _plain(number: Decimal, definition: Definition) -> Decimal:
    places = definition.unit.places
    return number if places == "date" else truncate_to(number, places)


def _number_warnings(row: Parameter, known: Parameter | None, today: date) -> Iterator[RaisedWarning]:
    definition = DEFINED[row.key]
    if row.number is None or definition.unit is TIME_OF_DAY:
        return
    value = _plain(row.number, definition)
    name = definition.label
    unit = definition.unit.label
    if known and known.number is not None:
        if is_far(value, known.number, FACTOR.on_or_default(today)):
            previous = _plain(known.number, definition)
            yield FAR_FROM_PREVIOUS.raised(
                size=value - previous, known=previous, since=row.since, name=name, unit=unit, value=value
            )
    elif ceiling := _CEILINGS.get(definition.unit):
        most = ceiling.on_or_default(today)
        if value > most:
            yield UNUSUALLY_LARGE.raised(size=value, most=most, name=name, unit=unit, value=value)


def _date_warnings(row: Parameter, known: Parameter | None, today: date) -> Iterator[RaisedWarning]:
    name = DEFINED[row.key].label
    latest_day = max(row.since, row.day or row.since)
    years = latest_day.year - today.year
    if years > YEARS_AHEAD.on_or_default(today):
        yield FAR_AHEAD.raised(size=years, name=name, day=latest_day, years=years)
    if row.day and known and known.day and row.day < known.day:
        days = (known.day - row.day).days
        yield DATE_BROUGHT_FORWARD.raised(size=days, name=name, known=known.day, value=row.day, days=days)


def _first_day_rewritten(row: Parameter, stored: Parameter | None, previous: Parameter | None) -> date | None:
    """The first day whose value the save replaces. A value for days that had none replaces nothing."""
    days = []
    if previous and (previous.number, previous.day) != (row.number, row.day):
        days.append(row.since)
    if stored and (stored.key, stored.number, stored.day) != (row.key, row.number, row.day):
        days.append(stored.since)
    if stored and stored.since < row.since:
        days.append(stored.since)
    return min(days, default=None)


def _content(row: Parameter) -> tuple[object, ...]:
    return row.key, row.since, row.number, row.day


def parameter_warnings(row: Parameter, today: date) -> Iterator[RaisedWarning]:
    """The value is compared with the one that it replaces or, failing that, with the next one."""
    stored = Parameter.objects.filter(pk=row.pk).first() if row.pk else None
    if row.key not in DEFINED or (stored and _content(stored) == _content(row)):
        return
    others = Parameter.objects.filter(key=row.key).exclude(pk=row.pk).order_by("since")
    previous = others.filter(since__lte=row.since).last()
    known = previous or (stored if stored and stored.key == row.key else others.first())
    yield from _number_warnings(row, known, today)
    yield from _date_warnings(row, known, today)
    since = _first_day_rewritten(row, stored, previous) or today
    days = (today - since).days
    if days > DAYS_OFF.on_or_default(today):
        yield BACKDATED.raised(size=days, name=DEFINED[row.key].label, since=since, days=days)
