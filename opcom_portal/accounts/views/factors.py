"""A user's own account page, and its second factor."""

import base64

import django_otp
import qrcode
from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_otp.models import Device
from qrcode.image.svg import SvgPathFillImage

from opcom_portal.accounts import allowances, factors
from opcom_portal.web.access import SIGNED_IN, Request, acting, allow
from opcom_portal.web.forms import PortalForm

_FEW_RECOVERY_CODES = 3


class CodeForm(PortalForm):
    code = forms.CharField(
        label=gettext_lazy("Code"),
        max_length=40,
        widget=forms.TextInput(attrs={"autocomplete": "one-time-code", "autofocus": True}),
    )


class PasswordForm(PortalForm):
    password = forms.CharField(
        label=gettext_lazy("Your password"),
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "current-password"}),
    )

    def clean_password(self) -> None:
        if not allowances.spend(self.user, "confirmation", 10, timezone.now()):
            raise forms.ValidationError(
                _("Too many tries. Try again in 10 minutes."), code="account.too_many_tries"
            )
        if not self.user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError(_("The password is wrong."), code="account.wrong_password")


class EnrolForm(PasswordForm, CodeForm):
    pass


def _next_page(request: Request) -> str:
    """The page that the user was going to, if it is one of the portal's, or else home."""
    address = request.GET.get("next", "")
    if address.startswith("/") and url_has_allowed_host_and_scheme(address, set()):
        return address
    return reverse("home")


def _let_in(request: Request, device: Device) -> None:
    request.session.cycle_key()
    django_otp.login(request, device)
    request.is_half_signed_in = False  # type: ignore[attr-defined]


@allow(*SIGNED_IN)
def account(request: Request) -> HttpResponse:
    user = request.user
    context = {
        "is_enrolled": factors.is_enrolled(user),
        "is_required": factors.is_required(user),
        "codes_left": factors.codes_left(user),
    }
    return render(request, "accounts/account.html", context)


@allow(*SIGNED_IN)
def second_factor(request: Request) -> HttpResponse:
    if not factors.is_enrolled(request.user):
        return redirect("account")
    form = CodeForm(request)
    if form.is_valid():
        with form.showing_refusals():
            device = factors.check(request.user, form.cleaned_data["code"], timezone.now())
            _let_in(request, device)
            codes_left = factors.codes_left(request.user)
            if codes_left < _FEW_RECOVERY_CODES:
                warning = _("Recovery codes left: %(count)s. Make new ones on your account's page.")
                messages.warning(request, warning % {"count": codes_left})
            return redirect(_next_page(request))
    intro = _("Type the code that your authenticator app shows, or one of your recovery codes.")
    context = {"form": form, "title": _("Second factor"), "intro": intro, "button": _("Sign in")}
    return render(request, "form.html", context)


@allow(*SIGNED_IN)
def enrol(request: Request) -> HttpResponse:
    """Replacing an app, or choosing to have one, asks for the password: the session may be someone else's by now."""
    user = request.user
    is_forced = factors.is_required(user) and not factors.is_enrolled(user)
    form = CodeForm(request) if is_forced else EnrolForm(request)
    device = factors.begin(user, request.session.get("enrolling"))
    request.session["enrolling"] = device.pk
    if form.is_valid():
        with form.showing_refusals():
            codes = factors.enrol(device, form.cleaned_data["code"], timezone.now())
            _let_in(request, device)
            return render(request, "accounts/codes.html", {"codes": codes, "onward": _next_page(request)})
    picture = qrcode.make(device.config_url, image_factory=SvgPathFillImage).to_string()
    context = {
        "form": form,
        "is_forced": is_forced,
        "picture": base64.b64encode(picture).decode(),
        "key": base64.b32encode(device.bin_key).decode(),
        "button": _("Confirm"),
        "back": "" if is_forced else reverse("account"),
    }
    return render(request, "accounts/enrol.html", context)


def _password_page(request: Request, form: PasswordForm, title: str) -> HttpResponse:
    return render(
        request,
        "form.html",
        {"form": form, "title": title, "button": _("Confirm"), "back": reverse("account")},
    )


@allow(*SIGNED_IN)
def recovery_codes(request: Request) -> HttpResponse:
    if not factors.is_enrolled(request.user):
        return redirect("account")
    form = PasswordForm(request)
    if form.is_valid():
        codes = factors.new_codes(request.user, timezone.now())
        return render(request, "accounts/codes.html", {"codes": codes, "onward": reverse("account")})
    return _password_page(request, form, _("Make new recovery codes"))


@allow(*SIGNED_IN)
def remove_factor(request: Request) -> HttpResponse:
    if factors.is_required(request.user):
        raise PermissionDenied
    form = PasswordForm(request)
    if form.is_valid():
        factors.remove(request.user, **acting(request))
        return redirect("account")
    return _password_page(request, form, _("Turn the second factor off"))
