"""Signing in with a password, and setting one."""

from typing import Any

from axes.utils import reset as lift_lockout
from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import BaseUserCreationForm, PasswordChangeForm
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.accounts import allowances, events, recovery
from opcom_portal.accounts.middleware import note_activity
from opcom_portal.administration import accounts
from opcom_portal.demo import logins
from opcom_portal.demo.marker import is_demo_database
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit
from opcom_portal.registry.models import User
from opcom_portal.web.access import SIGNED_IN, Request, acting, allow, public

# Django's own messages, whose Romanian our catalogue replaces.
gettext_noop("Enter the same password as before, for verification.")
gettext_noop("New password confirmation")
gettext_noop("Your password can’t be too similar to your other personal information.")


class Login(auth_views.LoginView):
    template_name = "login.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if settings.OPCOM_DEMO:
            context |= {"logins": logins.LOGINS, "password": logins.PASSWORD}
        return super().get_context_data(**context)

    def form_valid(self, form: Any) -> HttpResponse:
        if not settings.OPCOM_DEMO and is_demo_database():
            raise Refusal(
                _("This is the demo's database, whose passwords are public. It opens only as the demo."),
                code="account.demo_database",
            )
        user = form.get_user()
        audit.record(events.SIGNED_IN, user.username, actor=user, now=timezone.now())
        self.request.session.flush()  # an earlier second factor does not carry over
        response = super().form_valid(form)
        note_activity(self.request)
        return response


class SetPassword(auth_views.PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    token_generator = recovery.tokens
    success_url = reverse_lazy("login")

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        accounts.note_password_change(form.user, actor=form.user, now=timezone.now())
        lift_lockout(username=form.user.username)
        messages.success(self.request, _("Your password was changed."))
        return super().form_valid(form)


@public
def forgotten(request: HttpRequest) -> HttpResponse:
    form = forms.Form(request.POST if request.method == "POST" else None)
    form.fields["email"] = forms.EmailField(label=_("E-mail"), max_length=254)
    if form.is_valid():
        recovery.ask_for_link(form.cleaned_data["email"], timezone.now())
        messages.success(request, _("If an account has that address, a link is on its way."))
        return redirect("login")
    return render(
        request,
        "form.html",
        {
            "form": form,
            "title": _("Forgotten your password?"),
            "button": _("Send me a link"),
            "back": reverse("login"),
        },
    )


class _ChangeForm(PasswordChangeForm):
    def clean_old_password(self) -> Any:
        if not allowances.spend(self.user, "confirmation", 10, timezone.now()):
            raise forms.ValidationError(
                _("Too many tries. Try again in 10 minutes."), code="account.too_many_tries"
            )
        return super().clean_old_password()


@allow(*SIGNED_IN)
def password(request: Request) -> HttpResponse:
    form = _ChangeForm(request.user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with transaction.atomic():
            form.save()
            accounts.note_password_change(request.user, **acting(request))
        auth.update_session_auth_hash(request, request.user)
        messages.success(request, _("Your password was changed."))
        return redirect("home")
    context = {"form": form, "title": _("Change password"), "button": _("Save"), "back": reverse("account")}
    return render(request, "form.html", context)


class _AdministratorForm(BaseUserCreationForm[User]):
    class Meta:
        model = User
        fields = ["username", "first_name", "last_name", "email"]


def setup_token() -> str:
    """The secret in the first administrator's link. Only whoever can read the output of `serve` knows it."""
    return salted_hmac("first-administrator", "", algorithm="sha256").hexdigest()[:32]


@public
def setup(request: HttpRequest, token: str) -> HttpResponse:
    if accounts.has_administrator() or not constant_time_compare(token, setup_token()):
        raise Http404
    form = _AdministratorForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        user = accounts.create_first_administrator(form.save(commit=False), now=timezone.now())
        auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
        return redirect("home")
    intro = _("This account opens all the others. The home page will then list what is left to set up.")
    context = {
        "form": form,
        "title": _("Create the first administrator"),
        "button": _("Create"),
        "intro": intro,
    }
    return render(request, "form.html", context)
