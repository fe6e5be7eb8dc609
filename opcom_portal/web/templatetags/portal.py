"""Filters and tags available in every template."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import template
from django.forms.utils import ErrorList
from django.utils import timezone

from opcom_portal.catalogue import Step, next_step
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Guarantee, Licence
from opcom_portal.registry.models.guarantees import Balance
from opcom_portal.web import paging

register = template.Library()


@register.filter
def num(value: Decimal | int | str | None, places: int | None = None) -> str:
    """A number in the reader's language, or a dash if there is none."""
    return "—" if value is None or value == "" else language.number(value, places)


@register.filter
def month(value: Month | str) -> str:
    return (Month.parse(value) if isinstance(value, str) else value).label


@register.filter
def day(value: date | str | None) -> str:
    """A date, or its ISO text, as `31.05.2024`."""
    if not value:
        return "—"
    return language.day(date.fromisoformat(value) if isinstance(value, str) else value)


@register.inclusion_tag("parts/deadline.html")
def deadline(due: date | None, done: bool = False) -> dict[str, Any]:
    left = (due - timezone.localdate()).days if due else 0
    return {"due": due, "done": done, "left": left, "late": -left}


@register.inclusion_tag("parts/steps.html")
def show_steps(steps: Sequence[Step]) -> dict[str, Any]:
    return {"steps": steps, "current": next_step(steps)}


@register.simple_tag(takes_context=True)
def paged(context: template.RequestContext, name: str, rows: Sequence[Any], company: str) -> paging.Paged:
    return paging.paged(context.request, name, rows, company)


@register.simple_block_tag(takes_context=True, end_name="endtitled")
def titled(context: template.Context, content: str) -> str:
    """Keeps the page's title as `heading`, since a block can be printed only once."""
    context["heading"] = content
    return content


@register.simple_block_tag(end_name="endparagraph")
def paragraph(content: str) -> str:
    """Joins its lines with spaces, so that a paragraph of a plain-text message can be wrapped in its template."""
    return " ".join(line.strip() for line in content.splitlines() if line.strip())


@register.filter
def licence_name(kind: str) -> str:
    return str(Licence.Kind(kind).label)


@register.filter
def balance_on(guarantee: Guarantee, on: date) -> Balance:
    return guarantee.balance_on(on)


@register.filter
def price(value: Decimal | str | None) -> str:
    """Two decimals, or all that it has."""
    if value is None:
        return "—"
    return language.number(value, 2 if Decimal(value) == round(Decimal(value), 2) else None)


@register.filter
def item(mapping: Mapping[str, Any], key: str) -> Any:
    return mapping.get(key) if isinstance(mapping, Mapping) else None


@register.filter
def figure(text: Decimal | str) -> str:
    """A figure with just the decimals that it was stored with."""
    digits = f"{text:f}" if isinstance(text, Decimal) else text
    return language.number(digits, len(digits.partition(".")[2]))


@register.filter
def with_refusal_codes(errors: ErrorList) -> list[tuple[object, str]]:
    """Each message of a form with its refusal's code. Django's own codes, which have no dot, are left empty."""
    codes = [getattr(error, "code", None) or "" for error in errors.as_data()]
    return [(message, code if "." in code else "") for message, code in zip(errors, codes, strict=True)]
