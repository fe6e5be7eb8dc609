from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.admin.apps import AdminConfig
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

_LIBRARIES = ("auth", "axes", "django_q", "otp_static", "otp_totp")


class PortalAdminSite(AdminSite):
    site_header = "OPCOM Portal"
    site_title = site_header
    index_title = _("Registry")

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        """Libraries register their own tables. The admin shows the registry alone."""
        models = model_or_iterable if isinstance(model_or_iterable, list | tuple) else [model_or_iterable]
        if all(model._meta.app_label not in _LIBRARIES for model in models):
            super().register(model_or_iterable, admin_class, **options)

    def login(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("login")

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("password")


class PortalAdminConfig(AdminConfig):
    default_site = "opcom_portal.web.admin_site.PortalAdminSite"
