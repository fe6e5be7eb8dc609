from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import BaseUserCreationForm, PasswordChangeForm
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from opcom_portal.demo import logins
from opcom_portal.registry.models import User
from opcom_portal.registry.operations import accounts
from opcom_portal.web.access import SIGNED_IN, Request, allow, public


class Login(auth_views.LoginView):
    template_name = "login.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if settings.OPCOM_DEMO:
            context |= {"logins": logins.LOGINS, "password": logins.PASSWORD}
        return super().get_context_data(**context)


@allow(*SIGNED_IN)
def password(request: Request) -> HttpResponse:
    form = PasswordChangeForm(request.user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with transaction.atomic():
            form.save()
            accounts.note_password_change(request.user, actor=request.user, now=timezone.now())
        auth.update_session_auth_hash(request, request.user)
        messages.success(request, _("Your password was changed."))
        return redirect("home")
    context = {"form": form, "title": _("Change password"), "button": _("Save"), "back": reverse("home")}
    return render(request, "form.html", context)


class _AdministratorForm(BaseUserCreationForm[User]):
    class Meta:
        model = User
        fields = ["username", "first_name", "last_name", "email"]


def setup_token() -> str:
    """Known only to whoever can read the output of `serve`."""
    return salted_hmac("first-administrator", "", algorithm="sha256").hexdigest()[:32]


@public
def setup(request: HttpRequest, token: str) -> HttpResponse:
    if accounts.has_administrator() or not constant_time_compare(token, setup_token()):
        raise Http404
    form = _AdministratorForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        auth.login(request, accounts.create_first_administrator(form.save(commit=False), now=timezone.now()))
        return redirect("home")
    intro = _("This account opens all the others. The home page will then list what is left to set up.")
    context = {
        "form": form,
        "title": _("Create the first administrator"),
        "button": _("Create"),
        "intro": intro,
    }
    return render(request, "form.html", context)
