"""A sheet as the readers see it: cells that know their place, whatever format they came from."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import cached_property

Value = str | int | float | bool | date | time | timedelta
Area = tuple[tuple[int, int], tuple[int, int]]

_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff]|_x000D_")


def tidy(text: str) -> str:
    """Composed accents, single spaces and nothing invisible."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


def fold(text: str) -> str:
    """The form in which labels are compared: lower-case words with no diacritics or punctuation."""
    decomposed = unicodedata.normalize("NFKD", tidy(text))
    plain = "".join(character for character in decomposed if not unicodedata.combining(character))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


@dataclass(frozen=True)
class Cell:
    sheet: str
    row: int
    column: int
    value: Value

    @property
    def reference(self) -> str:
        return f"{column_letters(self.column)}{self.row + 1}"

    @cached_property
    def text(self) -> str:
        if isinstance(self.value, float):
            return f"{self.value:.15g}"
        return tidy(str(self.value))

    @cached_property
    def folded(self) -> str:
        return fold(self.text)

    @property
    def quoted(self) -> str:
        """The text, short enough for a message."""
        return self.text if len(self.text) <= 40 else self.text[:39] + "…"


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Value]]
    merged: Sequence[Area] = ()
    hidden: bool = False
    from_csv: bool = False
    turned: bool = False
    """Rows and columns are swapped. Cells still report their place in the file."""

    def at(self, row: int, column: int) -> Cell:
        inside = row < len(self.rows) and column < len(self.rows[row])
        place = (column, row) if self.turned else (row, column)
        return Cell(self.name, *place, self.rows[row][column] if inside else "")

    def shown_at(self, row: int, column: int) -> Cell:
        """The cell a person sees there: inside a merged area, the area's first cell."""
        for (top, left), (bottom, right) in self.merged:
            if top <= row <= bottom and left <= column <= right:
                return self.at(top, left)
        return self.at(row, column)

    def filled(self, row: int) -> dict[int, Cell]:
        """The row's cells that hold something, by column."""
        values = self.rows[row] if row < len(self.rows) else ()
        cells = ((column, self.at(row, column)) for column, value in enumerate(values) if value != "")
        return {column: cell for column, cell in cells if cell.text}

    @cached_property
    def texts(self) -> list[Cell]:
        """Every cell that holds text, row by row."""
        return [cell for cell in self.cells() if isinstance(cell.value, str)]

    def cells(self) -> Iterator[Cell]:
        for row in range(len(self.rows)):
            yield from self.filled(row).values()

    def transposed(self) -> "Sheet":
        width = max(map(len, self.rows), default=0)
        rows = [[row[column] if column < len(row) else "" for row in self.rows] for column in range(width)]
        merged = [((left, top), (right, bottom)) for (top, left), (bottom, right) in self.merged]
        return replace(self, rows=rows, merged=merged, turned=not self.turned)
