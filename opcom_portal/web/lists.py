"""Lists that filter, sort, page and export."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any, cast

import django_filters
import django_tables2 as tables
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django_tables2.rows import BoundRows

from opcom_portal.fields import DayInput
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.registry.queries import matching
from opcom_portal.web.exports import export_table
from opcom_portal.web.paging import PAGE_SIZE

_PAGES_AHEAD = 19


class SearchFilter(django_filters.CharFilter):
    """Finds the text in any of the fields, or in the name or codes of the company at the path `company`."""

    def __init__(self, *fields: str, company: str, **options: Any) -> None:
        self.searched = fields
        self.company = company
        super().__init__(**options)

    def filter(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        if not text:
            return rows
        in_fields = (Q(**{f"{field}__icontains": text}) for field in self.searched)
        return rows.filter(Q(matching(text, self.company), *in_fields, _connector=Q.OR))


class DayFilter(django_filters.DateFilter):
    field_class = DayInput


class MonthFilter(django_filters.ChoiceFilter):
    """Offers the months from the listed rows' first to their last."""

    @property
    def field(self) -> Any:
        if "choices" not in self.extra:
            self.extra["choices"] = [(str(month), month.label) for month in self._months_latest_first()]
        return super().field

    def _months_latest_first(self) -> Iterator[Month]:
        name = self.field_name
        months = self.parent.queryset.exclude(**{name: None}).values_list(name, flat=True)
        first = months.order_by(name).first()
        month = months.order_by(f"-{name}").first()
        while month and month >= first:
            yield month
            month -= 1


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


class Pages(Paginator[Any]):
    """Costs the same however long the list is: it counts only so far, and reads in full only the page's rows."""

    def __init__(self, rows: Any, per_page: int, *, reach: int) -> None:
        super().__init__(rows, per_page)
        self.rows = rows.data.data
        self.reach = reach

    @cached_property
    def count(self) -> int:
        return int(self.rows.order_by().values("pk")[: self.reach].count())

    @property
    def is_cut(self) -> bool:
        """Whether counting stopped at `reach`, so that there may be more rows."""
        return self.count == self.reach

    def page(self, number: Any) -> Page[Any]:
        number = self.validate_number(number)
        start = (number - 1) * self.per_page
        ids = list(self.rows.values_list("pk", flat=True)[start : start + self.per_page])
        row_by_id = {row.pk: row for row in self.rows.order_by().filter(pk__in=ids)}
        records = [row_by_id[pk] for pk in ids if pk in row_by_id]
        return Page(BoundRows(records, cast(Any, self.object_list).table), number, self)


def _page_number(request: HttpRequest) -> int:
    """The page that is asked for, or the first if that is no page's number."""
    text = request.GET.get("page", "")
    is_number = text.isascii() and text.isdigit() and len(text) < 8
    return max(int(text), 1) if is_number else 1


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
    """A page of the filtered and sorted rows, or all of them as a file. `empty` is shown if there are none."""
    filters = filter_class(request.GET, queryset=rows, request=request)
    filtered = any(request.GET.get(name) for name in filters.filters)
    table = table_class(filters.qs, empty_text=_("Nothing matches the filter.") if filtered else empty)
    number = _page_number(request)
    tables.RequestConfig(request, paginate=False).configure(table)
    if exported := export_table(request, title, table):
        return exported
    table.paginator = Pages(table.rows, PAGE_SIZE, reach=(number + _PAGES_AHEAD) * PAGE_SIZE)
    table.page = table.paginator.get_page(number)
    values = {"table": table, "filters": filters, "filtered": filtered, "title": title, **(context or {})}
    return render(request, template, values)
