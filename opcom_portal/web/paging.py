"""A table with a row for each participant, on a page that is not a list: shown a page at a time, and searchable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template import Variable

from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import matching

PAGE_SIZE = 50


@dataclass(frozen=True)
class Paged:
    """One page of a long table, as `parts/paging.html` shows it."""

    name: str
    text: str
    page: Page[Any]
    is_asked_for: bool
    """The user has searched it or turned its page."""
    others: Sequence[tuple[str, str]]
    """The page's other parameters, which stay as they are."""

    @property
    def is_long(self) -> bool:
        return bool(self.text) or self.page.has_other_pages()

    def url(self, number: int = 1, text: str = "") -> str:
        parameters = [*self.others, (f"{self.name}-page", str(number))]
        if text:
            parameters.append((self.name, text))
        return f"?{urlencode(parameters)}#{self.name}"

    @property
    def links(self) -> list[tuple[int | str, str | None]]:
        """The page numbers to show, each with its address. An ellipsis has none."""
        numbers = self.page.paginator.get_elided_page_range(self.page.number, on_each_side=2, on_ends=1)
        return [
            (number, self.url(number, self.text) if isinstance(number, int) else None) for number in numbers
        ]


def _matching_rows(
    rows: Sequence[Any] | QuerySet[Any], text: str, company: str
) -> Sequence[Any] | QuerySet[Any]:
    companies = Company.objects.filter(matching(text)).order_by()
    if isinstance(rows, QuerySet):
        return rows.filter(**{f"{company.replace('.', '__')}__in": companies})
    ids = {identifier for id_and_eic in companies.values_list("pk", "eic") for identifier in id_and_eic}
    id_of = Variable(f"row.{company}")
    return [row for row in rows if id_of.resolve({"row": row}) in ids]


def paged(request: HttpRequest, name: str, rows: Sequence[Any] | QuerySet[Any], company: str) -> Paged:
    """The page of the rows that the request asks for.

    `name` tells a page's tables apart. `company` is the dotted path from a row to its company's id or EIC.
    """
    others = {key: request.GET[key] for key in request.GET}
    search = others.pop(name, None)
    number = others.pop(f"{name}-page", None)
    text = " ".join((search or "").split())[:100]
    if text:
        rows = _matching_rows(rows, text, company)
    page = Paginator(rows, PAGE_SIZE).get_page(number)
    is_asked_for = search is not None or number is not None
    return Paged(name, text, page, is_asked_for, list(others.items()))
