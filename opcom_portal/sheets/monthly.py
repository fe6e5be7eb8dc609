"""A table with one column for each month of a year, and perhaps a total."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import month_name
from opcom_portal.market.rounding import round_to, truncate_to
from opcom_portal.sheets.dates import loose_month_heading, month_heading
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.numbers import Numbers, is_number

FLOAT_NOISE = Decimal("0.000001")
"""More than a spreadsheet's binary arithmetic can add to a sum, and far less than any real difference."""

_FEWEST_HEADINGS = 6


def _run_of_months(cells: dict[int, Cell]) -> dict[int, tuple[int, int | None]] | None:
    """Headings that could also be figures (1, I, 1.2024) count only as all twelve months in order."""
    loose = {column: heading for column, cell in cells.items() if (heading := loose_month_heading(cell))}
    numbers = [number for number, _year in loose.values()]
    years = {year for _number, year in loose.values()}
    return loose if numbers == list(range(1, 13)) and len(years) == 1 else None


@dataclass(frozen=True)
class Line:
    """One line of the table, not yet interpreted."""

    row: int
    labels: list[Cell]
    months: list[Cell]
    total: Cell | None

    @property
    def is_blank(self) -> bool:
        return not any(cell.text for cell in self.months)

    @property
    def has_figures(self) -> bool:
        """Whether it has more numbers than a footer's date or page number would put under the months."""
        return sum(map(is_number, self.months)) > 2

    @property
    def first(self) -> Cell:
        return self.labels[0] if self.labels else self.months[0]

    def quantities(self, numbers: Numbers, faults: Faults) -> list[Decimal] | None:
        """The twelve figures as written, checked against the total. None if any is at fault."""
        values = []
        for cell in self.months:
            with faults.at(cell):
                values.append(numbers.quantity(cell))
        if len(values) < 12:
            return None
        if self.total is not None and self.total.text:
            with faults.at(self.total):
                total = numbers.read(self.total)
                exact = sum(values, Decimal(0))
                cut = sum(truncate_to(value, 1) for value in values)
                sums = (exact, cut, round_to(exact, 1), truncate_to(exact, 1))
                if all(abs(total - candidate) > FLOAT_NOISE for candidate in sums):
                    message = _("The total is %(total)s, but the months add up to %(sum)s.")
                    figures = {"total": language.number(total), "sum": language.number(round_to(exact, 6))}
                    faults.add(self.total, message % figures)
        return values


@dataclass(frozen=True)
class MonthlyTable:
    sheet: Sheet
    row: int
    headings: dict[int, tuple[int, int | None]]
    """Month and year, by column."""

    @classmethod
    def find(cls, sheet: Sheet) -> "MonthlyTable | None":
        """The first table of the sheet, with its months across or down."""
        return cls._across(sheet) or cls._across(sheet.transposed())

    @classmethod
    def _across(cls, sheet: Sheet) -> "MonthlyTable | None":
        numbered = None
        for row in range(len(sheet.rows)):
            cells = sheet.filled(row)
            if len(cells) < _FEWEST_HEADINGS:
                continue
            named = {column: heading for column, cell in cells.items() if (heading := month_heading(cell))}
            if len({number for number, _year in named.values()}) >= _FEWEST_HEADINGS:
                return cls(sheet, row, named)
            if numbered is None and (run := _run_of_months(cells)):
                numbered = cls(sheet, row, run)
        return numbered

    def check_headings(self, year: int | None, faults: Faults) -> bool:
        """Whether each month of the year has exactly one column."""
        before = len(faults.found)
        seen = set()
        for column, (number, named_year) in self.headings.items():
            cell = self.sheet.at(self.row, column)
            if number in seen:
                faults.add(cell, _("The month %(month)s appears twice.") % {"month": month_name(number)})
            elif year and named_year and named_year != year:
                faults.add(cell, _("This month is not in %(year)s, the year of the form.") % {"year": year})
            seen.add(number)
        for number in sorted(set(range(1, 13)) - seen):
            message = _("The table has no heading for %(month)s.") % {"month": month_name(number)}
            faults.add(self.sheet.at(self.row, min(self.headings)), message)
        return len(faults.found) == before

    def column(self, *starts: str) -> int | None:
        """The column whose heading starts with one of these folded words."""
        for row in range(self.row, max(self.row - 2, -1), -1):  # a heading may span two rows
            for column, cell in self.sheet.filled(row).items():
                heads = row == self.row or not (self.sheet.at(self.row, column).text or ":" in cell.text)
                if heads and cell.folded.startswith(starts) and column not in self.headings:
                    return column
        return None

    def _numbers_the_columns(self, row: int) -> bool:
        """Whether the row is the 0, 1, 2… that official forms print under their headings."""
        if row != self.row + 1:
            return False
        texts = [cell.text for cell in self.sheet.filled(row).values()]
        counting = [str(number) for number in range(len(texts) + 1)]
        return texts in (counting[:-1], counting[1:])

    def _total_column(self) -> int | None:
        total = self.column("total")
        if total is not None:
            return total
        for column, cell in self.sheet.filled(self.row).items():
            if re.fullmatch("anual|an(ul)?( [0-9]{4})?", cell.folded):
                return column
        return None

    def _check_no_split_number(self, row: int, faults: Faults) -> None:
        """In a CSV file, a figure just beyond the months shows that a decimal comma was taken for a separator."""
        beyond = max(self.headings) + 1
        spill = self.sheet.at(row, beyond)
        if self.sheet.from_csv and is_number(spill):
            is_longer = len(self.sheet.rows[row]) > len(self.sheet.rows[self.row])
            if is_longer or not self.sheet.at(self.row, beyond).text:
                faults.add(spill, split_number())

    def _labels(self, row: int, total_column: int | None) -> list[Cell]:
        """The row's texts before the months or, if it has none there, those after them."""
        before = [
            self.sheet.shown_at(row, column) for column in range(min(self.headings)) if column != total_column
        ]
        last_month = max(self.headings)
        after = [
            cell
            for column, cell in self.sheet.filled(row).items()
            if column > last_month and column != total_column
        ]
        return [cell for cell in before if cell.text] or after

    def lines(self, faults: Faults) -> Iterator[Line]:
        """The lines below the headings. Call `check_headings` first."""
        columns = sorted(self.headings, key=lambda column: self.headings[column][0])
        total_column = self._total_column()
        for row in range(self.row + 1, len(self.sheet.rows)):
            if not self.sheet.filled(row):
                continue
            months = [self.sheet.at(row, column) for column in columns]
            if all(map(month_heading, months)):
                if [month_heading(cell) for cell in months] != [self.headings[column] for column in columns]:
                    faults.add(months[0], _("These headings differ from the table's first ones."))
            elif not self._numbers_the_columns(row):
                self._check_no_split_number(row, faults)
                total = None if total_column is None else self.sheet.at(row, total_column)
                yield Line(row, self._labels(row, total_column), months, total)


def numbers_of(lines: list[Line]) -> Numbers:
    return Numbers(cell for line in lines for cell in (*line.months, line.total) if cell is not None)


def split_number() -> str:
    """The message for a line of a CSV file that has a figure beyond its last column."""
    return _("There is a number too many on this line. A decimal comma may have split a figure in two.")
