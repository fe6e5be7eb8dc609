"""Every view is closed unless it says which roles may open it. Which rows they see is up to `queries`."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, TypedDict, TypeVar

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import ResolverMatch
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRefresh
from django_htmx.middleware import HtmxDetails

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from opcom_portal.registry.models import Role, User

_View = TypeVar("_View", bound=Callable[..., Any])

ANONYMOUS = "anonymous"
OVERSEERS = (Role.OPERATOR, Role.ANRE)
PARTIES = (Role.PARTICIPANT, Role.TSO)
EVERYONE = (*OVERSEERS, *PARTIES)
"""In the operator's markets, which a BRP's staff are not."""
KEEPERS = (Role.OPERATOR, Role.BRP)
SIGNED_IN = tuple(Role)


class Request(HttpRequest):
    user: User
    htmx: HtmxDetails


class Acting(TypedDict):
    actor: User
    now: datetime


def acting(request: Request) -> Acting:
    """The last two arguments of every operation."""
    return {"actor": request.user, "now": timezone.now()}


def accepted_in(request: HttpRequest) -> list[str]:
    """The warnings that the user ticked, for an operation's `accepted` argument."""
    return request.POST.getlist("accept_warnings")


def _ask_to_accept(request: HttpRequest, refusal: WarningsNotAccepted) -> HttpResponse:
    """Shows the warnings, with a form that sends the same request again."""
    posted = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in ("csrfmiddlewaretoken", "accept_warnings")
    ]
    context = {"refusal": refusal, "posted": posted, "back": _origin(request)}
    return render(request, "accept_warnings.html", context)


def _origin(request: HttpRequest) -> str:
    """The portal's page that the request came from, or "" if it came from elsewhere."""
    origin = request.headers.get("Referer", "")
    return origin if url_has_allowed_host_and_scheme(origin, {request.get_host()}) else ""


def allow(*roles: str) -> Callable[[_View], _View]:
    """Opens a view to those roles."""

    def mark(view: _View) -> _View:
        view.allowed_roles = frozenset(roles)  # type: ignore[attr-defined]
        return view

    return mark


def public(view: _View) -> _View:
    """Opens a view to everyone, signed in or not."""
    return allow(ANONYMOUS, *SIGNED_IN)(view)


def roles_of(match: ResolverMatch) -> frozenset[str]:
    """The roles that may open the matched view. A view that names none is closed to all."""
    if "admin" in match.app_names:
        return frozenset(OVERSEERS)
    return getattr(match.func, "allowed_roles", frozenset())


class ClosedByDefault(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_view: Any) -> HttpResponse | None:
        assert request.resolver_match is not None
        role = getattr(request.user, "role", ANONYMOUS)
        if role not in roles_of(request.resolver_match):
            if role == ANONYMOUS and "HX-Request" in request.headers:
                return HttpResponseClientRefresh()  # the whole page goes to the login, not a part of it
            if role == ANONYMOUS:
                return redirect_to_login(request.get_full_path())
            raise PermissionDenied
        if any("\x00" in value for _key, values in request.GET.lists() for value in values):
            return render(request, "400.html", status=400)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        """A refusal that no form has shown goes back to the page the user came from."""
        if not isinstance(error, Refusal):
            return None
        if isinstance(error, WarningsNotAccepted):
            return _ask_to_accept(request, error)
        origin = _origin(request)
        if request.method == "POST" and origin:
            messages.error(request, str(error), extra_tags=error.code)
            return redirect(origin)
        return render(request, "refused.html", {"refusal": error}, status=409)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if request.user.is_authenticated:
            add_never_cache_headers(response)
        return response
