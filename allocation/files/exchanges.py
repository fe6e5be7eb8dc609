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


@dataclass(frozen=True)
class _Column:
    """The operator's purchases from one BRP, or its sales to it."""

    brp: Counterparty
    is_purchase: bool

    @property
    def heading(self) -> str:
        direction = "Cumpărare de la" if self.is_purchase else "Vânzare către"
        return f"{direction} {self.brp.name}, {self.brp.eic} [MW]"

    def power(self, flows: DayFlows) -> Decimal:
        side = flows.bought if self.is_purchase else flows.sold
        return side.get(self.brp, _ZERO)


def _columns(days: Sequence[DayFlows]) -> list[_Column]:
    """Purchases, and then sales, each in the order of the EIC codes."""
    sellers = sorted({brp for flows in days for brp in flows.bought}, key=lambda brp: brp.eic)
    buyers = sorted({brp for flows in days for brp in flows.sold}, key=lambda brp: brp.eic)
    purchases = [_Column(brp, is_purchase=True) for brp in sellers]
    sales = [_Column(brp, is_purchase=False) for brp in buyers]
    return purchases + sales


def _rows(days: Sequence[DayFlows], columns: Sequence[_Column], with_residual: bool) -> Iterator[list[Plain]]:
    for flows in days:
        powers = [column.power(flows) for column in columns]
        if with_residual:
            powers += [flows.total_bought, flows.total_sold, flows.residual]
        for number, start in enumerate(intervals_of(flows.day), 1):
            local_start = start.astimezone(BUCHAREST)
            yield [flows.day, number, f"{local_start:%H:%M}", f"{start:%Y-%m-%d %H:%M}", *powers]


def write_exchanges(days: Sequence[DayFlows], *, with_residual: bool) -> bytes:
    """An XLSX workbook with a row for each quarter-hour, and a column for each BRP and direction."""
    columns = _columns(days)
    headings = [column.heading for column in columns]
    if with_residual:
        headings += ["Total cumpărare [MW]", "Total vânzare [MW]", "Rest din rotunjire [MW]"]
    formats = [*_KEYS.values(), *["#,##0.000"] * len(headings)]
    head = [[*_KEYS, *headings]]
    return write_long("Schimburi bloc", [], head, _rows(days, columns, with_residual), formats, len(_KEYS))


def series_of(days: Sequence[DayFlows], operator_eic: str) -> Iterator[Series]:
    """A schedule's series: one for each BRP and direction, with a power for every quarter-hour."""
    for column in _columns(days):
        powers = []
        for flows in days:
            powers += [column.power(flows)] * flows.intervals
        seller = column.brp.eic if column.is_purchase else operator_eic
        buyer = operator_eic if column.is_purchase else column.brp.eic
        yield Series(f"{seller}_{buyer}", seller, buyer, powers)
