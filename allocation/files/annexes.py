"""Annexes 1-7 of the MACEE procedure: what each holds, under the official form's own labels."""

from dataclasses import dataclass, field
from decimal import Decimal

from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.grid import Cell


@dataclass(frozen=True)
class Layout:
    number: int
    for_buyer: bool
    is_monthly: bool
    basis: str
    """The article of OUG 153/2022 that the form cites."""
    subject: str
    rows: dict[str, str]
    """Labels, by key."""

    @property
    def name_label(self) -> str:
        return "Nume operator economic:" if self.for_buyer else "Nume producător:"

    @property
    def period_label(self) -> str:
        return "Luna de prognoză:" if self.is_monthly else "Anul de aplicare:"


_FORECAST = {"forecast": "Cantitate prognozată [MWh]*"}
_FINAL = {"final": "Cantitate finală [MWh]*"}
_PRODUCTION = {
    "delivered": "Prognoza cantitate de energie electrică ce va fi livrată în SEN [MWh]*",
    "balancing": "Cantitatea de energie electrică prognozată pentru asigurare servicii de echilibrare contractate [MWh]*",  # noqa: E501
    "contracted": "Cantitatea de energie electrică care deja a fost contractată la vânzare [MWh]*",
    "available": "Cantitatea de energie electrică disponibilă [MWh]*",
}
_CONSUMPTION = {
    "forecast": "Prognoza de consum [MWh]",
    "contracted": "Cantitate deja contractată la cumpărare [MWh]",
}
LAYOUTS = {
    layout.number: layout
    for layout in (
        Layout(1, False, False, "4 alin. (2)", "cantitățile anuale ale producătorului", _PRODUCTION),
        Layout(2, False, False, "5 alin. (5)", "valorile aprobate de ANRE", {"approved": "Cantități [MWh]"}),
        Layout(3, False, True, "5 alin. (7)", "prognoza lunară a producătorului", _FORECAST),
        Layout(4, False, True, "10 alin. (1)", "prognoza lunară modificată a producătorului", _FINAL),
        Layout(5, True, False, "7 alin. (1)", "prognoza anuală de consum", _CONSUMPTION),
        Layout(6, True, True, "7 alin. (4)", "prognoza lunară de consum", _FORECAST),
        Layout(7, True, True, "10 alin. (1)", "prognoza lunară de consum modificată", _FINAL),
    )
}


@dataclass(frozen=True)
class Row:
    key: str
    licence: str | None
    """OTS, OD or F. None on a producer's forms."""
    values: tuple[Decimal, ...]
    """Twelve months or one, in MWh cut to one decimal. Empty in a template that is still to be filled."""
    cell: Cell | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Annex:
    number: int
    name: str
    eic: str
    acer: str
    period: int | Month | None
    """None only in a blank template."""
    rows: tuple[Row, ...]
    cells: dict[str, Cell] = field(default_factory=dict, compare=False)
    """Where `name`, `eic`, `acer`, `licence` and `period` were read."""

    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.number]

    def as_json(self) -> Json:
        """What `opcom-portal check_file` prints."""
        rows = [
            {"row": row.key, "licence": row.licence, "values": [str(value) for value in row.values]}
            for row in self.rows
        ]
        return {
            "annex": self.number,
            "name": self.name,
            "eic": self.eic,
            "acer": self.acer,
            "period": str(self.period),
            "rows": rows,
        }
