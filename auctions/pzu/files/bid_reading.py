"""Reads a bid: rows of an interval and a side, each with any number of quantity and price pairs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from auctions.pzu.rules.bids import BUY, MOST_MW, SELL, Clock, Limits, Step, Steps, tidied
from auctions.pzu.rules.calculation import MOST_PRICE
from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import FIRST_YEAR, LAST_YEAR
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.dates import read_day
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.intervals.placing import read_interval
from opcom_portal.sheets.labels import Form, Label
from opcom_portal.sheets.monthly import split_number
from opcom_portal.sheets.numbers import Numbers, is_number
from opcom_portal.sheets.reading import read_sheets

LABELS = {
    "eic": Label("Cod EIC", "cod(ul)? eic|eic"),
    "day": Label("Zi de livrare", "zi(ua)?( de)? livrare|delivery day"),
    "zone": Label("Zona", "zona( de tranzactionare)?|zone"),
    "minutes": Label("Rezoluție (minute)", "(rezolutie|resolution)( min(ute|utes)?)?"),
}
_HEADINGS = {
    "interval": "interval(ul)?( de tranzactionare)?( cet)?",
    "time": "(ora|orele|time)( cet)?",
    "side": "sens|side|tip( oferta)?",
    "quantity": "(cantitate|quantity)( ?[0-9]+)?( (mw|mwh h))?( [0-9]+)?",
    "price": "(pret|price)( ?[0-9]+)?( (lei|ron)( mwh)?)?( [0-9]+)?",
}
_SIDES = {SELL: "vanzare|vinde|v|sell|sale", BUY: "cumparare|cumpara|achizitie|c|buy|purchase"}
_HEADING_ROWS, _MOST_FAULTS = 60, 50


@dataclass(frozen=True)
class BidFile:
    eic: str
    zone: str
    clock: Clock
    steps: Steps

    def as_json(self) -> Json:
        steps = [
            {
                "interval": interval,
                "side": side,
                "quantity": str(from_units(quantity, 3)),
                "price": str(from_units(price, 2)),
            }
            for (interval, side), own in self.steps.items()
            for quantity, price in own
        ]
        return {
            "eic": self.eic,
            "zone": self.zone,
            "day": str(self.clock.day),
            "minutes": self.clock.minutes,
            "steps": steps,
        }


def _kind(cell: Cell) -> str | None:
    return next((kind for kind, pattern in _HEADINGS.items() if re.fullmatch(pattern, cell.folded)), None)


@dataclass
class _Table:
    sheet: Sheet
    top: int
    columns: dict[str | None, list[int]] = field(default_factory=dict)

    @classmethod
    def find(cls, sheet: Sheet) -> "_Table | None":
        for top in range(min(len(sheet.rows), _HEADING_ROWS)):
            table = cls(sheet, top)
            for index, cell in sheet.filled(top).items():
                table.columns.setdefault(_kind(cell), []).append(index)
            if {"interval", "side"} <= table.columns.keys():
                return table
        return None

    def pairs(self, faults: Faults) -> list[tuple[int, int]]:
        for cell in (self.sheet.at(self.top, index) for index in self.columns.get(None, ())):
            if re.search("cantitate|quantity|pret|price|volum", cell.folded):
                faults.add(
                    cell, _("Steps are headed “Cantitate 1 (MW)” and “Preț 1 (lei/MWh)”, in those units.")
                )
        quantities, prices = (self.columns.get(kind, []) for kind in ("quantity", "price"))
        if not quantities or len(quantities) != len(prices) or len(self.columns["interval"]) > 1:
            faults.add(
                self.sheet.at(self.top, self.columns["side"][0]),
                _("The table needs one “Interval” column, and a price column for each quantity column."),
            )
        return list(zip(quantities, prices, strict=False))

    def rows(self) -> Iterator[int]:
        """Those with a figure in a step. Blank rows, remarks, repeated headings and totals are passed over."""
        stepped, known = {*self.columns["quantity"], *self.columns["price"]}, self.columns["interval"][0]
        for row in range(self.top + 1, len(self.sheet.rows)):
            filled = self.sheet.filled(row)
            figures = [cell for index, cell in filled.items() if index in stepped]
            is_placed = known in filled and re.search("[0-9]", filled[known].text)
            is_total = any(cell.folded.startswith("total") for cell in filled.values())
            if figures and (is_placed or (any(map(is_number, figures)) and not is_total)):
                yield row


def _facts(table: _Table, faults: Faults) -> BidFile | None:
    form = Form(replace(table.sheet, rows=table.sheet.rows[: table.top]), LABELS, "min(ute|utes)?|cet")
    eic, day, zone, minutes = (form.value(key, faults) for key in LABELS)
    code, when, length = (
        "",
        None,
        re.fullmatch(r"(?:pt ?)?(15|60)(?: 0+| ?m(?:in(?:utes?)?)?)?", minutes.folded if minutes else ""),
    )
    with faults.at(eic):
        code = codes.eic(eic.text) if eic else ""
    with faults.at(day):
        if day and not FIRST_YEAR <= (when := read_day(day)).year <= LAST_YEAR:
            raise Refusal(_("“%(value)s” is not a date. Write it as 31.05.2024.") % {"value": day.quoted})
    if minutes and not length:
        faults.add(minutes, _("The resolution is 15 or 60 minutes."))
    return (
        BidFile(code, zone.text.upper(), Clock(when, int(length[1])), {})
        if when and zone and length
        else None
    )


def _numbered(cell: Cell, clock: Clock) -> list[int]:
    """The intervals that the cell may mean. A time in October's repeated hour means two."""
    way, mark = read_interval(cell, clock.minutes)
    marks = clock.numbers if way == "number" else clock.starts
    if not (found := [number for number, each in enumerate(marks, 1) if each == mark]):
        raise Refusal(
            _("The day has no interval “%(value)s”. It has %(count)s.")
            % {"value": cell.quoted, "count": len(marks)}
        )
    return found


def _place(table: _Table, row: int, clock: Clock, faults: Faults) -> tuple[int, str] | None:
    interval, way = (table.sheet.shown_at(row, table.columns[kind][0]) for kind in ("interval", "side"))
    if not (
        side := next((side for side, pattern in _SIDES.items() if re.fullmatch(pattern, way.folded)), None)
    ):
        faults.add(way, _("“Sens” must be Vânzare or Cumpărare."))
    with faults.at(interval):
        if len(numbers := _numbered(interval, clock)) > 1:
            raise Refusal(_("That time comes twice on this day. Give the interval's number."))
        time = table.sheet.shown_at(row, table.columns["time"][0]) if "time" in table.columns else None
        if (
            time
            and isinstance(time.value, str)
            and "-" in time.text
            and numbers[0] not in _numbered(time, clock)
        ):
            raise Refusal(
                _("This interval is %(time)s CET, and the row gives another time.")
                % {"time": clock.label(numbers[0])}
            )
        return (numbers[0], side) if side else None
    return None


def _units(figure: Decimal, places: int, most: int) -> int:
    if abs(figure) > most:
        raise Refusal(_("The figure is too large."))
    if from_units(units := to_units(figure, places), places) != figure:
        raise Refusal(_("Use at most %(places)s decimals.") % {"places": places})
    return units


def _step(cells: tuple[Cell, Cell], numbers: Numbers, limits: Limits | None, faults: Faults) -> Step | None:
    quantity = None
    with faults.at(cells[0]):
        quantity = _units(numbers.quantity(cells[0]), 3, MOST_MW)
    with faults.at(cells[1]):
        if quantity != 0:
            if not cells[1].text:
                raise Refusal(_("This quantity needs a price."))
            price = _units(numbers.read(cells[1]), 2, MOST_PRICE)
            if limits:
                limits.check_price(price)
            return (quantity, price) if quantity else None
    return None


def read_bid(data: bytes, limits: Limits | None = None) -> BidFile:
    tables = [table for sheet in read_sheets(data) if not sheet.hidden and (table := _Table.find(sheet))]
    if len(tables) != 1:
        raise FileRefused(
            _("The file must have one sheet with the headings “Interval” and “Sens”. Use the template.")
        )
    table, sheet, faults = tables[0], tables[0].sheet, Faults(tables[0].sheet.name)
    facts, pairs = _facts(table, faults), table.pairs(faults)
    faults.refuse_if_any()
    assert facts is not None
    rows, steps = list(table.rows()), dict[tuple[int, str], tuple[Step, ...]]()
    numbers = Numbers(sheet.at(row, index) for row in rows for pair in pairs for index in pair)
    headed = {index for indexes in table.columns.values() for index in indexes}
    for row in (each for each in rows if len(faults.found) < _MOST_FAULTS):
        place = _place(table, row, facts.clock, faults)
        for index, cell in sheet.filled(row).items():
            if index > pairs[0][0] and index not in headed and is_number(cell):
                faults.add(cell, split_number() if sheet.from_csv else _("This figure has no heading."))
        for cells in ((sheet.at(row, quantity), sheet.at(row, price)) for quantity, price in pairs):
            if (cells[0].text or cells[1].text) and (step := _step(cells, numbers, limits, faults)) and place:
                steps[place] = (*steps.get(place, ()), step)
                if len(steps[place]) > (limits.steps if limits else 1000):
                    faults.add(
                        cells[0],
                        _("An interval takes at most %(most)s steps on each side.")
                        % {"most": len(steps[place]) - 1},
                    )
                    faults.refuse_if_any()
    faults.refuse_if_any()
    if not steps:
        raise FileRefused(_("The file has no figures."))
    return replace(facts, steps=tidied(steps))
