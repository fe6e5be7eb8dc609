"""Follows a user's links through a market, and opens each kind of page or file once, but for the lists' exports."""

import time
from collections import deque
from urllib.parse import urljoin, urlsplit

from django.conf import settings
from django.urls import resolve
from lxml import html


def _kind(url):
    """Its route, with those arguments that choose a page or a format and not a row."""
    match = resolve(urlsplit(url).path)
    words = [value for name, value in match.kwargs.items() if name in ("name", "extension", "state")]
    return match.view_name, *words


def _is_followed(url):
    return url.startswith("/") and not url.startswith(settings.STATIC_URL) and "export=" not in url


def _field_count(form):
    """How many fields a browser would send at most."""
    return len(form.xpath(".//input[@name] | .//select | .//textarea"))


def walk(client):
    """Yields each URL with its seconds, and what is wrong with it, if anything."""
    waiting = deque(["/"])
    seen = {_kind("/")}
    client.raise_request_exception = False
    while waiting:
        url = waiting.popleft()
        began = time.perf_counter()
        response = client.get(url, follow=True)
        seconds = time.perf_counter() - began
        fault = None
        if response.status_code not in (200, 409):  # 409 is a refusal that says why
            fault = f"status {response.status_code}"
        elif response["Content-Type"].startswith("text/html"):
            page = html.fromstring(response.text)
            if max(map(_field_count, page.forms), default=0) > settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:
                fault = "its form has more fields than the server takes"
            for link in (urljoin(url, href) for href in page.xpath("//a/@href")):
                if _is_followed(link) and _kind(link) not in seen:
                    seen.add(_kind(link))
                    waiting.append(link)
        yield url, seconds, fault
