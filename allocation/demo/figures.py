"""Believable figures for the invented companies."""

from decimal import Decimal
from fractions import Fraction

from allocation.files.annexes import Annex, Row
from allocation.rules import forecasts
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company, Licence

_CONSUMPTION = (116, 107, 104, 94, 89, 91, 99, 98, 91, 98, 105, 113)
_HYDRO = (84, 82, 104, 124, 132, 121, 103, 88, 78, 82, 94, 98)
LATE_ENTRANT = "Cinteza"
"""It sends no Annex 5, so ANRE's list lacks it (7.4.3)."""


def part(demo: Demo, whole: Decimal | int, low: int, high: int) -> Decimal:
    """Between `low` and `high` percent of the whole."""
    return forecasts.counted(Fraction(whole) * Fraction(demo.chance.randint(low * 100, high * 100), 10_000))


def volume(demo: Demo, licence: Licence, month_number: int) -> int:
    seasons = _HYDRO if licence.company.name.startswith("Hidro") else _CONSUMPTION
    return demo.sizes[licence] * seasons[month_number - 1] // 100


def _annex(number: int, company: Company, period: int | Month, rows: list[Row]) -> Annex:
    return Annex(number, company.name, company.eic, company.acer, period, tuple(rows))


def _parts(demo: Demo, months: tuple[Decimal, ...], low: int, high: int) -> tuple[Decimal, ...]:
    return tuple(part(demo, quantity, low, high) for quantity in months)


def _production_rows(demo: Demo, delivered: tuple[Decimal, ...]) -> list[Row]:
    balancing = _parts(demo, delivered, 3, 5)
    contracted = _parts(demo, delivered, 36, 44)
    available = tuple(map(forecasts.available, delivered, balancing, contracted))
    rows = {"delivered": delivered, "balancing": balancing, "contracted": contracted, "available": available}
    return [Row(key, None, values) for key, values in rows.items()]


def annual_annex(demo: Demo, company: Company, year: int) -> Annex:
    """A producer's Annex 1, or one Annex 5 for all of a buyer's licences."""
    rows = []
    for licence in demo.sizes:
        if licence.company != company:
            continue
        forecast = tuple(part(demo, volume(demo, licence, number), 98, 102) for number in range(1, 13))
        if licence.kind == Licence.Kind.PRODUCER:
            return _annex(1, company, year, _production_rows(demo, forecast))
        contracted = _parts(demo, forecast, 15, 25)
        rows += [Row("forecast", licence.kind, forecast), Row("contracted", licence.kind, contracted)]
    return _annex(5, company, year, rows)


def monthly_annex(licence: Licence, month: Month, quantity: Decimal, *, amended: bool = False) -> Annex:
    """Annex 3 or 6 or, if amended, the one that follows it."""
    is_seller = licence.kind == Licence.Kind.PRODUCER
    forecast_number = 3 if is_seller else 6
    number = forecast_number + 1 if amended else forecast_number
    row = Row("final" if amended else "forecast", None if is_seller else licence.kind, (quantity,))
    return _annex(number, licence.company, month, [row])
