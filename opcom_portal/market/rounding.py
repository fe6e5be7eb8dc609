"""Exact rounding. Arithmetic is done on integers and fractions; a Decimal only carries the result."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int


def nearest(value: Exact, places: int = 0) -> int:
    """The nearest whole number of units of 10^-places, halves away from zero."""
    numerator, denominator = value.as_integer_ratio()
    magnitude = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return -magnitude if numerator < 0 else magnitude


def to_units(value: Exact, places: int) -> int:
    """How many whole units of 10^-places the value holds, cut towards zero."""
    numerator, denominator = value.as_integer_ratio()
    magnitude = abs(numerator) * 10**places // denominator
    return -magnitude if numerator < 0 else magnitude


def from_units(units: int, places: int) -> Decimal:
    return Decimal(f"{units}E-{places}")


def round_to(value: Exact, places: int) -> Decimal:
    return from_units(nearest(value, places), places)


def truncate_to(value: Exact, places: int) -> Decimal:
    return from_units(to_units(value, places), places)


def percent_of(value: Exact, percent: Exact) -> Fraction:
    numerator, denominator = value.as_integer_ratio()
    percent_numerator, percent_denominator = percent.as_integer_ratio()
    return Fraction(numerator * percent_numerator, denominator * percent_denominator * 100)


def texts(units: Iterable[int], places: int) -> list[str]:
    """Whole units as decimal texts, such as `12.50` for 1250 at two places."""
    return [f"{from_units(count, places):f}" for count in units]


def largest_remainder(total: int, weights: Mapping[str, int]) -> dict[str, int]:
    """Floors each exact share, then hands the missing units to the largest fractions, ties by id."""
    whole = sum(weights.values()) or 1
    parts = {key: divmod(total * weight, whole) for key, weight in weights.items()}
    missing = total - sum(share for share, _rest in parts.values())
    raised = set(sorted(parts, key=lambda key: (-parts[key][1], key))[:missing])
    return {key: share + (key in raised) for key, (share, _rest) in parts.items()}
