"""Reads a bid: rows of an interval and a side, each with any number of quantity and price pairs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from auctions.pzu.rules.bids import BUY, MOST_MW, SELL, Clock, Limits, Step, Steps, tidied
from auctions.pzu.rules.packed import MOST_PRICE
from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import FIRST_YEAR, LAST_YEAR
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.dates import read_day
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.intervals.placement import read_interval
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
_SIDES: dict[str, str] = {
    SELL: "vanzare|vinde|v|sell|sale",
    BUY: "cumparare|cumpara|achizitie|c|buy|purchase",
}
_RESOLUTION = r"(?:pt ?)?(15|60)(?: 0+| ?m(?:in(?:utes?)?)?)?"
_HEADING_ROWS = 60
_MOST_FAULTS = 50
_MOST_STEPS_WITHOUT_LIMITS = 1000


@dataclass(frozen=True)
class BidFile:
    eic: str
    zone: str
    clock: Clock
    steps: Steps

    def as_json(self) -> Json:
        """What `opcom-portal check_file bids` prints."""
        steps = [
            {
                "interval": interval,
                "side": side,
                "quantity": str(from_units(quantity, 3)),
                "price": str(from_units(price, 2)),
            }
            for (interval, side), side_steps in self.steps.items()
            for quantity, price in side_steps
        ]
        return {
            "eic": self.eic,
            "zone": self.zone,
            "day": str(self.clock.day),
            "minutes": self.clock.minutes,
            "steps": steps,
        }


def _meaning(cell: Cell, patterns: dict[str, str]) -> str | None:
    """The key of the first pattern that the cell's whole text matches."""
    for meaning, pattern in patterns.items():
        if re.fullmatch(pattern, cell.folded):
            return meaning
    return None


class _StepColumns(NamedTuple):
    quantity: int
    price: int


@dataclass
class _Table:
    sheet: Sheet
    heading_row: int
    columns: dict[str | None, list[int]] = field(default_factory=dict)
    """By the kind of their heading. Those under a heading that is not known are under None."""

    @classmethod
    def find(cls, sheet: Sheet) -> "_Table | None":
        """The table under the first row that has the headings of the interval and of the side."""
        for row in range(min(len(sheet.rows), _HEADING_ROWS)):
            table = cls(sheet, row)
            for column, cell in sheet.filled(row).items():
                table.columns.setdefault(_meaning(cell, _HEADINGS), []).append(column)
            if {"interval", "side"} <= table.columns.keys():
                return table
        return None

    def cell(self, row: int, kind: str) -> Cell:
        return self.sheet.shown_at(row, self.columns[kind][0])

    def step_columns(self, faults: Faults) -> list[_StepColumns]:
        """Each quantity column with its price column. A heading that is nearly right is a fault."""
        for column in self.columns.get(None, ()):
            heading = self.sheet.at(self.heading_row, column)
            if re.search("cantitate|quantity|pret|price|volum", heading.folded):
                message = _("Steps are headed “Cantitate 1 (MW)” and “Preț 1 (lei/MWh)”, in those units.")
                faults.add(heading, message)
        quantities = self.columns.get("quantity", [])
        prices = self.columns.get("price", [])
        if not quantities or len(quantities) != len(prices) or len(self.columns["interval"]) > 1:
            faults.add(
                self.sheet.at(self.heading_row, self.columns["side"][0]),
                _("The table needs one “Interval” column, and a price column for each quantity column."),
            )
        return [_StepColumns(*pair) for pair in zip(quantities, prices, strict=False)]

    def step_rows(self) -> Iterator[int]:
        """The rows with a figure in a step. Blank rows, remarks, repeated headings and totals are passed over."""
        figure_columns = {*self.columns["quantity"], *self.columns["price"]}
        interval_column = self.columns["interval"][0]
        for row in range(self.heading_row + 1, len(self.sheet.rows)):
            filled = self.sheet.filled(row)
            figures = [cell for column, cell in filled.items() if column in figure_columns]
            names_an_interval = interval_column in filled and re.search("[0-9]", filled[interval_column].text)
            is_total = any(cell.folded.startswith("total") for cell in filled.values())
            if figures and (names_an_interval or (any(map(is_number, figures)) and not is_total)):
                yield row


def _only_table(data: bytes) -> _Table:
    candidates = [_Table.find(sheet) for sheet in read_sheets(data) if not sheet.hidden]
    tables = [table for table in candidates if table]
    if len(tables) != 1:
        message = _("The file must have one sheet with the headings “Interval” and “Sens”. Use the template.")
        raise FileRefused(message, code="pzu.no_bid_table")
    return tables[0]


def _delivery_day(cell: Cell) -> date:
    day = read_day(cell)
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        message = _("“%(value)s” is not a date. Write it as 31.05.2024.") % {"value": cell.quoted}
        raise Refusal(message, code="pzu.not_a_date")
    return day


def _minutes(cell: Cell) -> int:
    resolution = re.fullmatch(_RESOLUTION, cell.folded)
    if not resolution:
        raise Refusal(_("The resolution is 15 or 60 minutes."), code="pzu.unknown_resolution")
    return int(resolution[1])


def _read_header(table: _Table, faults: Faults) -> BidFile | None:
    """What stands above the table, as a bid that has no steps yet. None if a fault leaves the day or zone unknown."""
    above = replace(table.sheet, rows=table.sheet.rows[: table.heading_row])
    form = Form(above, LABELS, "min(ute|utes)?|cet")
    eic_cell = form.value("eic", faults)
    day_cell = form.value("day", faults)
    zone_cell = form.value("zone", faults)
    minutes_cell = form.value("minutes", faults)
    eic = ""
    day = None
    minutes = None
    with faults.at(eic_cell):
        eic = codes.eic(eic_cell.text) if eic_cell else ""
    with faults.at(day_cell):
        day = _delivery_day(day_cell) if day_cell else None
    with faults.at(minutes_cell):
        minutes = _minutes(minutes_cell) if minutes_cell else None
    if not (day and zone_cell and minutes):
        return None
    return BidFile(eic, zone_cell.text.upper(), Clock(day, minutes), {})


def _possible_intervals(cell: Cell, clock: Clock) -> list[int]:
    """The intervals that the cell may mean. A time in October's repeated hour means two."""
    notation, mark = read_interval(cell, clock.minutes)
    marks = clock.numbers if notation == "number" else clock.starts
    numbers = [number for number, interval_mark in enumerate(marks, 1) if interval_mark == mark]
    if not numbers:
        message = _("The day has no interval “%(value)s”. It has %(count)s.")
        raise Refusal(message % {"value": cell.quoted, "count": len(marks)}, code="pzu.unknown_interval")
    return numbers


def _interval_of(table: _Table, row: int, clock: Clock) -> int:
    """Refuses an interval that the day lacks or has twice, and one that the row's time contradicts."""
    numbers = _possible_intervals(table.cell(row, "interval"), clock)
    if len(numbers) > 1:
        message = _("That time comes twice on this day. Give the interval's number.")
        raise Refusal(message, code="pzu.ambiguous_interval")
    number = numbers[0]
    if "time" in table.columns:
        time = table.cell(row, "time")
        is_span = isinstance(time.value, str) and "-" in time.text
        if is_span and number not in _possible_intervals(time, clock):
            message = _("This interval is %(time)s CET, and the row gives another time.")
            raise Refusal(message % {"time": clock.label(number)}, code="pzu.interval_time_differs")
    return number


def _whole_units(figure: Decimal, places: int, most: int) -> int:
    if abs(figure) > most:
        raise Refusal(_("The figure is too large."), code="pzu.figure_too_large")
    units = to_units(figure, places)
    if from_units(units, places) != figure:
        message = _("Use at most %(places)s decimals.") % {"places": places}
        raise Refusal(message, code="pzu.too_many_decimals")
    return units


class _StepReader:
    """Gathers a table's steps row by row, and notes each fault at its cell."""

    def __init__(
        self, table: _Table, columns: list[_StepColumns], clock: Clock, limits: Limits | None, faults: Faults
    ) -> None:
        self.table = table
        self.sheet = table.sheet
        self.step_columns = columns
        self.clock = clock
        self.limits = limits
        self.faults = faults
        self.rows = list(table.step_rows())
        self.headed_columns = {column for of_one_kind in table.columns.values() for column in of_one_kind}
        figures = (self.sheet.at(row, column) for row in self.rows for pair in columns for column in pair)
        self.numbers = Numbers(figures)

    def read(self) -> Steps:
        steps: dict[tuple[int, str], tuple[Step, ...]] = {}
        for row in self.rows:
            if len(self.faults.found) >= _MOST_FAULTS:
                break
            place = self._place(row)
            self._note_figures_without_heading(row)
            for columns in self.step_columns:
                quantity_cell = self.sheet.at(row, columns.quantity)
                step = self._step(quantity_cell, self.sheet.at(row, columns.price))
                if step and place:
                    steps[place] = (*steps.get(place, ()), step)
                    self._check_count(len(steps[place]), quantity_cell)
        return steps

    def _place(self, row: int) -> tuple[int, str] | None:
        """The row's interval and side, unless either has a fault."""
        side_cell = self.table.cell(row, "side")
        side = _meaning(side_cell, _SIDES)
        if not side:
            self.faults.add(side_cell, _("“Sens” must be Vânzare or Cumpărare."))
        with self.faults.at(self.table.cell(row, "interval")):
            interval = _interval_of(self.table, row, self.clock)
            return (interval, side) if side else None
        return None

    def _note_figures_without_heading(self, row: int) -> None:
        first_figure_column = self.step_columns[0].quantity
        for column, cell in self.sheet.filled(row).items():
            if column > first_figure_column and column not in self.headed_columns and is_number(cell):
                message = split_number() if self.sheet.from_csv else _("This figure has no heading.")
                self.faults.add(cell, message)

    def _step(self, quantity_cell: Cell, price_cell: Cell) -> Step | None:
        """None if both cells are empty, the quantity is zero, or either has a fault."""
        if not quantity_cell.text and not price_cell.text:
            return None
        quantity = None
        price = None
        with self.faults.at(quantity_cell):
            quantity = _whole_units(self.numbers.quantity(quantity_cell), 3, MOST_MW)
        if quantity == 0:
            return None
        with self.faults.at(price_cell):
            price = self._price(price_cell)
        return None if quantity is None or price is None else (quantity, price)

    def _price(self, cell: Cell) -> int:
        if not cell.text:
            raise Refusal(_("This quantity needs a price."), code="pzu.price_missing")
        price = _whole_units(self.numbers.read(cell), 2, MOST_PRICE)
        if self.limits:
            self.limits.check_price(price)
        return price

    def _check_count(self, count: int, cell: Cell) -> None:
        """One step too many ends the reading, since every further step would repeat the fault."""
        most = self.limits.steps if self.limits else _MOST_STEPS_WITHOUT_LIMITS
        if count > most:
            self.faults.add(
                cell, _("An interval takes at most %(most)s steps on each side.") % {"most": most}
            )
            self.faults.refuse_if_any()


def read_bid(data: bytes, limits: Limits | None = None) -> BidFile:
    """The bid in a workbook or CSV file. Refuses a file that has no steps, or else names every fault by its cell."""
    table = _only_table(data)
    faults = Faults(table.sheet.name)
    header = _read_header(table, faults)
    step_columns = table.step_columns(faults)
    faults.refuse_if_any()
    assert header is not None
    steps = _StepReader(table, step_columns, header.clock, limits, faults).read()
    faults.refuse_if_any()
    if not steps:
        raise FileRefused(_("The file has no figures."), code="pzu.no_steps")
    return replace(header, steps=tidied(steps))
