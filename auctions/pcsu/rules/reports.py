"""The body that all of PCSU's documents share: a title, some facts and some tables, in Romanian."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from auctions.pcsu.rules.results import LargeFigure
from opcom_portal.market.typed_records import Record, Rows

Value = str | int | Decimal | None
"""What a cell is made from. None leaves it empty."""


class Fact(NamedTuple):
    """JSON holds it as a list of two texts."""

    label: str
    text: str


def _list_as_tuple(stored: object) -> object:
    return tuple(stored) if isinstance(stored, list) else stored


class FigureCell(Record):
    """A cell that holds a number. Any other cell is just its text."""

    figure: LargeFigure

    @property
    def places(self) -> int:
        """How many decimals it was issued with, and so is shown with."""
        return max(0, -int(self.figure.as_tuple().exponent))


class Column(NamedTuple):
    heading: str
    holds_figures: bool


class Table(Record):
    title: str
    headings: Rows[str]
    rows: Rows[Rows[str | FigureCell]]

    @property
    def columns(self) -> list[Column]:
        """The first row tells which columns hold figures."""
        first_row = self.rows[0] if self.rows else self.headings
        return [
            Column(heading, isinstance(cell, FigureCell))
            for heading, cell in zip(self.headings, first_row, strict=False)
        ]


class Report(Record):
    title: str
    articles: str
    """The articles of the regulation that call for it."""
    auction: int
    """The auction's primary key."""
    facts: Rows[Annotated[Fact, BeforeValidator(_list_as_tuple)]]
    tables: Rows[Table]


def _cell(value: Value) -> str | FigureCell:
    if isinstance(value, int | Decimal):
        return FigureCell(figure=Decimal(value))
    return value or ""


def table_of(title: str, headings: Iterable[str], rows: Iterable[Iterable[Value]]) -> Table:
    cells = tuple(tuple(_cell(value) for value in row) for row in rows)
    return Table(title=title, headings=tuple(headings), rows=cells)
