"""Rows as a CSV or XLSX download."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django_tables2.columns import BoundColumn

from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.writing import Plain, write_csv, write_table
from opcom_portal.web.downloads import download

MOST_ROWS = 100_000


def _plain(value: object) -> Plain:
    if isinstance(value, datetime):
        return timezone.localtime(value)
    return value if value is None or isinstance(value, int | Decimal | date) else str(value)


def export_rows(
    request: HttpRequest, title: str, headings: Sequence[str], rows: Iterable[Iterable[object]]
) -> HttpResponse | None:
    """The rows as a file, if the request asks for one with `?export=`."""
    extension = request.GET.get("export")
    if extension not in ("csv", "xlsx"):
        return None
    plain = [[_plain(value) for value in row] for row in rows]
    content = write_csv([headings, *plain]) if extension == "csv" else write_table(title, headings, plain)
    return download(request, content, f"{slugify(title)}.{extension}")


def _reader(column: BoundColumn) -> Callable[[Model], object]:
    """A function that gives the column's value for a row.

    django-tables2 inspects signatures for every cell, which would be most of a long export's time.
    """
    *path, last = column.accessor.bits
    is_stock = column.value.__module__.startswith(tables.__name__)
    argument_names = [] if is_stock else list(inspect.signature(column.value).parameters)

    def read(record: Model) -> object:
        owner: Any = record
        for name in path:
            owner = getattr(owner, name, None)
        label = getattr(owner, f"get_{last}_display", None)
        value = label() if label else getattr(owner, last, None)
        if value in column.column.empty_values:
            return None
        arguments = {"value": value, "record": record}
        return value if is_stock else column.value(**{name: arguments[name] for name in argument_names})

    return read


def export_table(request: HttpRequest, title: str, table: tables.Table) -> HttpResponse | None:
    """All the rows of a list in its present order, if the request asks for a file. Too many are refused."""
    columns = [column for column in table.columns.iterall() if not column.column.exclude_from_export]
    records: QuerySet[Model] = table.data.data

    def all_rows() -> Iterator[list[object]]:
        if records.order_by().values("pk")[: MOST_ROWS + 1].count() > MOST_ROWS:
            message = _("An export holds at most %(most)s rows. Narrow the list with its filter.")
            raise Refusal(message % {"most": language.number(MOST_ROWS)}, code="export.too_many_rows")
        readers = [_reader(column) for column in columns]
        for record in records.iterator(chunk_size=2000):
            yield [read(record) for read in readers]

    return export_rows(request, title, [str(column.header) for column in columns], all_rows())
