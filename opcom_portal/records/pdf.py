"""Turns a document's template into a PDF, fetching nothing but the project's own static files."""

import mimetypes
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from django.conf import settings
from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from opcom_portal.market.refusal import Refusal
from opcom_portal.records import signing
from opcom_portal.records.models import Document

_ROOT = "portal://assets/static/"
_ONE_AT_A_TIME = threading.Lock()  # the font configuration is shared and is not thread-safe


def static_file(url: str) -> tuple[bytes, str]:
    """The content and type of one of the portal's static files. Raises ValueError for any other address."""
    name = unquote(url.removeprefix(_ROOT))
    is_inside = url.startswith(_ROOT) and ".." not in name and not name.startswith("/")
    path = finders.find(name) if is_inside else None
    if not path:
        raise ValueError(f"not one of the portal's static files: {url}")
    return Path(path).read_bytes(), mimetypes.guess_type(name)[0] or "application/octet-stream"


@cache
def _engine() -> Callable[[str], bytes]:
    try:
        import weasyprint  # slow to load, and most commands never need it
    except OSError as error:
        raise Refusal(
            "PDFs need system libraries that are missing. On Debian or Ubuntu: "
            "apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
            code="document.pdf_libraries_missing",
        ) from error
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class StaticOnly(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            content, content_type = static_file(url)
            return URLFetcherResponse(url, content, {"Content-Type": content_type})

    fetcher = StaticOnly()
    fonts = FontConfiguration()
    faces = "".join(
        f"@font-face {{font-family: Portal; font-weight: {weight};"
        f" src: url({_ROOT}vendor/source-sans/SourceSans3-{name}.ttf)}}"
        for name, weight in (("Regular", 400), ("Semibold", 600))
    )
    rules = faces + static_file(_ROOT + "portal/document.css")[0].decode()
    style = weasyprint.CSS(string=rules, url_fetcher=fetcher, font_config=fonts)
    return lambda html: weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(
        stylesheets=[style], font_config=fonts
    )


def check_available() -> None:
    """Refuses if the PDF libraries are missing, or if the signing certificate cannot be used."""
    _engine()
    signing.configured_signer()


def render_html(html: str) -> bytes:
    with _ONE_AT_A_TIME:
        return _engine()(html)


def render(document: Document) -> bytes:
    """The document's PDF, from `documents/<layout>/pdf.html` and `Document.template_context`."""
    context = {"demo": settings.OPCOM_DEMO, **document.template_context()}
    content = render_html(render_to_string(f"documents/{document.layout}/pdf.html", context))
    return content if document.issuer_id else signing.sign(content)  # the certificate is the operator's
