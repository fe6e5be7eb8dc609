"""Writes quarter-hour tables in the layout that `intervals` reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from opcom_portal.market.quarters import MISSING, Figures, Grid
from opcom_portal.market.rounding import from_units, round_to
from opcom_portal.sheets.numbers import readings
from opcom_portal.sheets.writing import Plain, write_csv, write_long

KEYS = ("Zi Livrare", "Ora", "Interval")


@dataclass(frozen=True)
class OutputColumn:
    heading: str
    figures: Figures | Sequence[int] | Sequence[str] | None
    """For the whole month. None leaves the column blank."""
    places: int = 3
    above: Sequence[str] = ()

    def cell(self, index: int) -> Plain:
        figure = MISSING if self.figures is None else self.figures[index]
        if isinstance(figure, str):
            return figure
        return None if figure == MISSING else from_units(int(figure), self.places)


@dataclass(frozen=True)
class OutputTable:
    """A table of some days of a month, which can be written as XLSX or CSV."""

    title: str
    grid: Grid
    days: Sequence[date]
    columns: Sequence[OutputColumn]
    labels: Sequence[str] = ()
    """Of the rows that say what each column holds."""
    facts: dict[str, str] = field(default_factory=dict)

    def _head(self) -> list[list[Plain]]:
        above: list[list[Plain]] = [
            [None, None, label, *(column.above[row] if column.above else None for column in self.columns)]
            for row, label in enumerate(self.labels)
        ]
        return [*above, [*KEYS, *(column.heading for column in self.columns)]]

    def _rows(self) -> Iterator[list[Plain]]:
        for day in self.days:
            for index in range(self.grid.days[day].start, self.grid.days[day].stop):
                yield [*self.grid.places[index], *(column.cell(index) for column in self.columns)]

    def xlsx(self) -> bytes:
        intro = [(self.title,), *self.facts.items(), ()]
        formats = ["DD.MM.YYYY", "0", "@", *("0." + "0" * column.places for column in self.columns)]
        return write_long(str(self.grid.month), intro, self._head(), self._rows(), formats, len(KEYS))

    def csv(self) -> bytes:
        """If every figure would look like 12.500, each gets a fourth decimal, so that the file can be read back."""
        rows = list(self._rows())
        figures = (value for row in rows for value in row if isinstance(value, Decimal))
        if all(len(readings(str(value))) > 1 for value in figures):
            rows = [
                [round_to(value, 4) if isinstance(value, Decimal) else value for value in row] for row in rows
            ]
        return write_csv([*self._head(), *rows])
