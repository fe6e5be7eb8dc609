"""Block exchanges by quarter-hour, as a workbook and as schedule series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from opcom_portal.market.periods import BUCHAREST, intervals_of
from opcom_portal.sheets.schedules import Series
from opcom_portal.sheets.writing import Plain, write_long

_ZERO = Decimal("0.000")
_KEYS = {"Ziua": "DD.MM.YYYY", "Interval": "0", "Început (ora României)": "@", "Început (UTC)": "@"}


@dataclass(frozen=True)
class Counterparty:
    eic: str
    name: str


@dataclass(frozen=True)
class DayFlows:
    """A day's constant powers in MW, from the operator's side."""

    day: date
    bought: Mapping[Counterparty, Decimal]
    sold: Mapping[Counterparty, Decimal]

    @cached_property
    def total_bought(self) -> Decimal:
        return sum(self.bought.values(), _ZERO)

    @cached_property
    def total_sold(self) -> Decimal:
        return sum(self.sold.values(), _ZERO)

    @property
    def residual(self) -> Decimal:
        """What the rounding of powers leaves with the operator."""
        return self.total_bought - self.total_sold

    @property
    def intervals(self) -> int:
        return len(intervals_of(self.day))


def _columns(days: Sequence[DayFlows]) -> list[tuple[str, Counterparty]]:
    used = {(side, brp) for flows in days for side in ("bought", "sold") for brp in getattr(flows, side)}
    return sorted(used, key=lambda column: (column[0], column[1].eic))


def _rows(
    days: Sequence[DayFlows], columns: Sequence[tuple[str, Counterparty]], with_residual: bool
) -> Iterator[list[Plain]]:
    for flows in days:
        powers = [getattr(flows, side).get(brp, _ZERO) for side, brp in columns]
        powers += [flows.total_bought, flows.total_sold, flows.residual] if with_residual else []
        for number, start in enumerate(intervals_of(flows.day), 1):
            local = start.astimezone(BUCHAREST)
            yield [flows.day, number, f"{local:%H:%M}", f"{start:%Y-%m-%d %H:%M}", *powers]


def write_exchanges(days: Sequence[DayFlows], *, with_residual: bool) -> bytes:
    columns, words = _columns(days), {"bought": "Cumpărare de la", "sold": "Vânzare către"}
    powers = [f"{words[side]} {brp.name}, {brp.eic} [MW]" for side, brp in columns]
    if with_residual:
        powers += ["Total cumpărare [MW]", "Total vânzare [MW]", "Rest din rotunjire [MW]"]
    formats = [*_KEYS.values(), *["#,##0.000"] * len(powers)]
    head = [[*_KEYS, *powers]]
    return write_long("Schimburi bloc", [], head, _rows(days, columns, with_residual), formats, len(_KEYS))


def series_of(days: Sequence[DayFlows], operator_eic: str) -> Iterator[Series]:
    for side, brp in _columns(days):
        values = [
            value for flows in days for value in [getattr(flows, side).get(brp, _ZERO)] * flows.intervals
        ]
        seller, buyer = (brp.eic, operator_eic) if side == "bought" else (operator_eic, brp.eic)
        yield Series(f"{seller}_{buyer}", seller, buyer, values)
