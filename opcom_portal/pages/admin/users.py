from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminUserCreationForm, UserChangeForm
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from opcom_portal.administration import accounts
from opcom_portal.pages.admin.base import ByRole, acting_in_admin, actor_of
from opcom_portal.registry.models import Role, User
from opcom_portal.registry.signals import account_opened


class _RoleChecks(forms.ModelForm[User]):
    def clean(self) -> Any:
        values = self.cleaned_data
        role = values.get("role", self.instance.role)
        if role == Role.PARTICIPANT and not values.get("companies") and values.get("is_active", True):
            self.add_error("companies", _("A participant's user needs at least one company."))
        if role in (Role.OPERATOR, Role.ANRE, Role.BRP) and values.get("companies"):
            self.add_error("companies", _("Only participants and the TSO act for companies."))
        if (role == Role.BRP) != bool(values.get("brp", self.instance.brp)):
            self.add_error(None, _("BRP staff need a BRP, and nobody else has one."))
        if values.get("is_superuser") and role != Role.OPERATOR:
            self.add_error("is_superuser", _("Only operator staff can be administrators."))
        return super().clean()


class _AddForm(_RoleChecks, AdminUserCreationForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["password1"].help_text = _(
            "Leave both empty to invite the user by e-mail, to choose its own."
        )

    def clean(self) -> Any:
        if not self.cleaned_data.get("password1") and not self.cleaned_data.get("password2"):
            self.cleaned_data["usable_password"] = "false"
            if not self.cleaned_data.get("email") and "email" not in self.errors:
                self.add_error("email", _("An invitation needs an e-mail address."))
        return super().clean()


class _ChangeForm(_RoleChecks, UserChangeForm[User]):
    pass


@admin.register(User)
class UserAdmin(ByRole, auth_admin.UserAdmin[User]):
    form = _ChangeForm
    add_form = _AddForm
    actions = None
    change_form_template = "admin/user_form.html"
    list_display = ["username", "first_name", "last_name", "email", "role", "company_names", "is_active"]
    list_filter = ["role", "is_active"]
    filter_horizontal = []
    autocomplete_fields = ["companies"]
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email"]}),
        (_("Access"), {"fields": ["role", "companies", "brp", "is_active", "is_superuser"]}),
    ]
    add_fieldsets = [
        (None, {"fields": ["username", "password1", "password2", "first_name", "last_name", "email"]}),
        (_("Access"), {"fields": ["role", "companies", "brp"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).select_related("brp").prefetch_related("companies")

    @admin.display(description=_("companies"))
    def company_names(self, user: User) -> str:
        return ", ".join(company.name for company in user.companies.all()) or str(user.brp or "")

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        if db_field.name == "is_superuser":
            options |= {
                "label": _("Administrator"),
                "help_text": _("Manages staff, TSO, ANRE and BRP accounts."),
            }
        return super().formfield_for_dbfield(db_field, request, **options)

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        if obj == request.user:  # nobody locks itself out
            return ["role", "brp", "is_superuser", "is_active"]
        return [] if actor_of(request).is_superuser else ["role", "brp", "is_superuser"]

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        fieldsets = super().get_fieldsets(request, obj)
        if self.has_change_permission(request, obj):
            return fieldsets
        return [
            (name, {"fields": [field for field in part["fields"] if field != "password"]})
            for name, part in fieldsets
        ]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request) and accounts.may_manage(
            actor_of(request), obj or User()
        )

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # the audit trail names its users: an account is made inactive instead

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        accounts.save_user(obj, form.cleaned_data["companies"], **acting_in_admin(request))
        if not change and not obj.has_usable_password():
            account_opened.send(User, user=obj, **acting_in_admin(request))
            self.message_user(request, _("An invitation is on its way."))

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> Any:
        account = self.get_object(request, id)
        if account == request.user:
            return redirect("password")  # which asks for the old one
        response = super().user_change_password(request, id, form_url)
        # Django redirects to another page only once it has changed the password.
        leaves_page = response.status_code == 302 and response.headers["Location"] != request.get_full_path()
        if account and request.method == "POST" and leaves_page:
            accounts.note_password_change(account, **acting_in_admin(request))
        return response
