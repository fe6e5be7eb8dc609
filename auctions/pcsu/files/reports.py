"""The workbooks of issued documents. A document's body holds tables, each a title, headings and rows."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.writing import Boxed, Content, Heading, Plain, Title, write_xlsx

Value = str | int | Decimal | None


def table(title: str, headings: list[str], rows: list[list[Value]]) -> Json:
    """A figure keeps its decimals through JSON as `{"figure": "1.50"}`."""
    kept = [
        [
            {"figure": f"{v:f}" if isinstance(v, Decimal) else str(v)}
            if isinstance(v, int | Decimal)
            else v or ""
            for v in row
        ]
        for row in rows
    ]
    return {"title": title, "headings": headings, "rows": kept}


def _plain(value: str | Json) -> Plain:
    return value if isinstance(value, str) else Decimal(value["figure"])


def _rows(number: str, body: Json) -> Iterator[Sequence[Content]]:
    yield [Title(f"{body['title']} ({number})")]
    yield from ([label, text] for label, text in body["facts"])
    for each in body["tables"]:
        yield from ([], [Title(each["title"])], [Heading(heading) for heading in each["headings"]])
        yield from ([Boxed(_plain(value)) for value in row] for row in each["rows"])


def write_report(number: str, body: Json) -> bytes:
    return write_xlsx("PCSU", _rows(number, body), [42, 30, *[18] * 12])
