"""What a signed-in session must still pass on every request."""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh
from django_otp import DEVICE_ID_SESSION_KEY

from opcom_portal.accounts import allowances, factors
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import User

_SEEN = "seen"
_NOTED_EVERY = timedelta(seconds=30)
_ALWAYS_OPEN = {"logout", "language", "login", "set_password", "health"}


def note_activity(request: HttpRequest) -> None:
    """Keeps the session from ending as idle. A polling page calls it while a sign-out would cost the user."""
    now = int(timezone.now().timestamp())
    if abs(now - request.session.get(_SEEN, 0)) >= _NOTED_EVERY.total_seconds():
        request.session[_SEEN] = now


def _awaited_step(request: HttpRequest, user: User) -> str | None:
    """The route that the user must pass to finish signing in, if there is one."""
    if DEVICE_ID_SESSION_KEY in request.session and user.is_verified():  # type: ignore[attr-defined]
        return None
    if factors.is_enrolled(user):
        return "second_factor"
    return "enrol" if factors.is_required(user) else None


def _is_idle(request: HttpRequest, now: datetime) -> bool:
    last_seen = request.session.get(_SEEN, now.timestamp())
    return bool(now.timestamp() - last_seen > settings.OPCOM_IDLE_MINUTES * 60)


def _is_one_upload_too_many(request: HttpRequest, user: User, now: datetime) -> bool:
    is_upload = request.method == "POST" and request.content_type == "multipart/form-data" and request.FILES
    return bool(is_upload) and not allowances.spend(user, "upload", settings.OPCOM_UPLOADS_IN_10_MINUTES, now)


class SessionGuard(MiddlewareMixin):
    """Ends an idle session, asks for the second factor, and limits a user's uploads."""

    def process_view(self, request: HttpRequest, *_view: Any) -> HttpResponse | None:
        user = request.user
        if not isinstance(user, User):
            return None
        assert request.resolver_match is not None
        now = timezone.now()
        if _is_idle(request, now):
            auth.logout(request)
            messages.info(request, _("You were signed out after a time without activity."))
            return None  # it goes on as a visitor's request
        is_from_htmx = "HX-Request" in request.headers
        if not is_from_htmx or request.method == "POST" or _SEEN not in request.session:
            note_activity(request)
        if step := _awaited_step(request, user):
            request.is_half_signed_in = True  # type: ignore[attr-defined]
            if request.resolver_match.view_name not in {step, *_ALWAYS_OPEN}:
                if is_from_htmx:
                    return HttpResponseClientRefresh()
                return redirect_to_login(request.get_full_path(), step)
        if _is_one_upload_too_many(request, user, now):
            message = _("You have uploaded too many files. Nothing was stored. Try again in 10 minutes.")
            refusal = Refusal(message, code="upload.too_many")
            return render(request, "refused.html", {"refusal": refusal}, status=429)
        return None
