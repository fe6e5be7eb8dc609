"""What every template is given: the menu for the user's role, today's date and the languages."""

from functools import cache
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import resolve, reverse
from django.utils import timezone

from opcom_portal import catalogue
from opcom_portal.web.access import ANONYMOUS, roles_of


@cache
def _open_to(role: str) -> list[tuple[catalogue.MenuItem, str]]:
    items = [(item, reverse(item.route)) for item in sorted(catalogue.menu, key=lambda item: item.order)]
    return [(item, url) for item, url in items if role in roles_of(resolve(url))]


def _menu(request: HttpRequest) -> list[dict[str, Any]]:
    if getattr(request, "is_half_signed_in", False):
        return []
    user = getattr(request, "user", None)  # an error page may be shown before the user is known
    items = _open_to(getattr(user, "role", ANONYMOUS))
    urls_above = [url for _item, url in items if request.path.startswith(url)]
    nearest_url = max(urls_above, key=len, default=None)
    return [
        {"section": str(item.section), "label": item.label, "url": url, "here": url == nearest_url}
        for item, url in items
    ]


def portal(request: HttpRequest) -> dict[str, Any]:
    return {
        "menu": lambda: _menu(request),
        "demo": settings.OPCOM_DEMO,
        "today": timezone.localdate(),
        "languages": settings.LANGUAGES,
    }
