"""Lists that filter, sort, page and export."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from opcom_portal.fields import DayInput
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.registry.queries import matching
from opcom_portal.sheets.writing import Plain, write_csv, write_table
from opcom_portal.web.downloads import download


class SearchFilter(django_filters.CharFilter):
    def __init__(self, *fields: str, company: str, **options: Any) -> None:
        self.searched, self.company = fields, company
        super().__init__(**options)

    def filter(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        if not text:
            return rows
        in_fields = (Q(**{f"{field}__icontains": text}) for field in self.searched)
        return rows.filter(Q(matching(text, self.company), *in_fields, _connector=Q.OR))


class DayFilter(django_filters.DateFilter):
    field_class = DayInput


class MonthFilter(django_filters.ChoiceFilter):
    """Offers the months that the listed rows have."""

    @property
    def field(self) -> Any:
        if "choices" not in self.extra:
            rows = self.parent.queryset.order_by(f"-{self.field_name}")
            months = rows.values_list(self.field_name, flat=True).distinct()
            self.extra["choices"] = [(str(month), month.label) for month in months if month]
        return super().field


class NumberColumn(tables.Column):
    def __init__(self, name: object, places: int, **options: Any) -> None:
        self.places = places
        super().__init__(name, attrs={"cell": {"class": "num"}}, **options)

    def render(self, value: Decimal) -> str:
        return language.number(value, self.places)

    def value(self, value: Decimal) -> Decimal:
        return round(value, self.places)


class MonthColumn(tables.Column):
    def render(self, value: Month) -> str:
        return value.label

    def value(self, value: Month) -> str:
        return str(value)


def _plain(value: object) -> Plain:
    if isinstance(value, datetime):
        return timezone.localtime(value)
    return value if value is None or isinstance(value, int | Decimal | date) else str(value)


def export_rows(
    request: HttpRequest, title: str, headings: Sequence[str], rows: Iterable[Iterable[object]]
) -> HttpResponse | None:
    """The rows as a file, if the request asks for one with `?export=`."""
    if (extension := request.GET.get("export")) not in ("csv", "xlsx"):
        return None
    plain = [[_plain(value) for value in row] for row in rows]
    content = write_csv([headings, *plain]) if extension == "csv" else write_table(title, headings, plain)
    return download(request, content, f"{slugify(title)}.{extension}")


def listing(
    request: HttpRequest,
    rows: QuerySet[Any],
    table_class: type[tables.Table],
    filter_class: type[django_filters.FilterSet],
    *,
    title: str,
    empty: str,
    template: str = "list.html",
    context: Mapping[str, Any] | None = None,
) -> HttpResponse:
    filters = filter_class(request.GET, queryset=rows, request=request)
    filtered = any(request.GET.get(name) for name in filters.filters)
    table = table_class(filters.qs, empty_text=_("Nothing matches the filter.") if filtered else empty)
    tables.RequestConfig(request, paginate={"per_page": 50}).configure(table)
    columns = [column for column in table.columns.iterall() if not column.column.exclude_from_export]

    def everything() -> Iterator[list[object]]:
        for row in table.rows:
            yield [row.get_cell_value(column.name) for column in columns]

    if exported := export_rows(request, title, [str(column.header) for column in columns], everything()):
        return exported
    values = {"table": table, "filters": filters, "filtered": filtered, "title": title, **(context or {})}
    return render(request, template, values)
