"""The workbook of an issued document."""

from collections.abc import Iterator, Sequence

from auctions.pcsu.rules.reports import FigureCell, Report
from opcom_portal.sheets.writing import Boxed, Content, Heading, Title, write_xlsx


def _rows(number: str, report: Report) -> Iterator[Sequence[Content]]:
    yield [Title(f"{report.title} ({number})")]
    for fact in report.facts:
        yield [fact.label, fact.text]
    for table in report.tables:
        yield []
        yield [Title(table.title)]
        yield [Heading(heading) for heading in table.headings]
        for row in table.rows:
            yield [Boxed(cell.figure if isinstance(cell, FigureCell) else cell) for cell in row]


def report_workbook(number: str, report: Report) -> bytes:
    """One sheet, with the facts and then each table."""
    return write_xlsx("PCSU", _rows(number, report), [42, 30, *[18] * 12])
