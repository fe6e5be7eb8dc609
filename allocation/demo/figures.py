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


def annual_annex(demo: Demo, company: Company, year: int) -> Annex:
    rows = []
    for licence in (each for each in demo.sizes if each.company == company):
        whole = tuple(part(demo, volume(demo, licence, number), 98, 102) for number in range(1, 13))
        if licence.kind == Licence.Kind.PRODUCER:
            balancing, sold = (tuple(part(demo, v, *span) for v in whole) for span in ((3, 5), (36, 44)))
            available = tuple(map(forecasts.available, whole, balancing, sold))
            figures = {"delivered": whole, "balancing": balancing, "contracted": sold, "available": available}
            return _annex(1, company, year, [Row(key, None, values) for key, values in figures.items()])
        bought = tuple(part(demo, value, 15, 25) for value in whole)
        rows += [Row("forecast", licence.kind, whole), Row("contracted", licence.kind, bought)]
    return _annex(5, company, year, rows)


def monthly_annex(licence: Licence, month: Month, quantity: Decimal, *, amended: bool = False) -> Annex:
    seller = licence.kind == Licence.Kind.PRODUCER
    row = Row("final" if amended else "forecast", None if seller else licence.kind, (quantity,))
    return _annex((3 if seller else 6) + amended, licence.company, month, [row])
