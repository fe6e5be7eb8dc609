"""What every request meets first: the size limit, the content security policy and the log."""

import logging
import time
import uuid
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_ipv46_address
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets import limits

MAX_REQUEST_BYTES = 3 * limits.MAX_BYTES
"""Below this, the form itself says that a file is too large, and keeps what was typed."""
# Bootstrap's ticks and the second factor's QR code are data: pictures.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_log = logging.getLogger("opcom_portal.requests")


def client_address(request: HttpRequest) -> str | None:
    """Behind the proxy, the address that it added. Anything before that is the client's own claim."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.OPCOM_BEHIND_TLS else ""
    for address in (forwarded.rpartition(",")[2].strip(), request.META.get("REMOTE_ADDR", "")):
        try:
            validate_ipv46_address(address)
        except ValidationError:
            continue
        return str(address)
    return None


def _too_large(request: HttpRequest) -> HttpResponse | None:
    length = str(request.META.get("CONTENT_LENGTH", ""))
    if not (length.isascii() and length.isdigit()) or int(length[:20]) <= MAX_REQUEST_BYTES:
        return None
    with translation.override(translation.get_language_from_request(request)):
        message = _("The file is larger than the limit of %(limit)s MB.")
        refusal = Refusal(message % {"limit": limits.MAX_BYTES // limits.MEGABYTE}, code="file.too_large")
        return HttpResponse(render_to_string("refused.html", {"refusal": refusal}), status=413)


def _log_request(request: HttpRequest, response: HttpResponse, seconds: float) -> None:
    match = request.resolver_match
    user = getattr(request, "_cached_user", None)  # only if the view has already read it
    facts = {
        "request_id": response["X-Request-ID"],
        "method": request.method,
        "route": match.route if match else None,  # not the path, which may hold a secret link
        "status": response.status_code,
        "ms": round(seconds * 1000),
        "user": getattr(user, "pk", None),
        "address": client_address(request),
    }
    _log.info("request", extra={"facts": facts})


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def handle(request: HttpRequest) -> HttpResponse:
        began = time.perf_counter()
        request.META["OPCOM_REQUEST_ID"] = uuid.uuid4().hex[:16]
        response = _too_large(request) or get_response(request)
        response["X-Request-ID"] = request.META["OPCOM_REQUEST_ID"]
        if not settings.DEBUG:  # Django's debug pages are inline
            response["Content-Security-Policy"] = POLICY
        if not request.path.startswith(settings.STATIC_URL):
            _log_request(request, response, time.perf_counter() - began)
        return response

    return handle
