"""Staff edit and ANRE reads. Every write goes through an operation."""

from collections.abc import Sequence
from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.admin.widgets import RelatedFieldWidgetWrapper
from django.db.models import QuerySet
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.translation import gettext as _
from simple_history.admin import SimpleHistoryAdmin

from opcom_portal.administration.editing import delete_record, save_record
from opcom_portal.administration.removal_warnings import warnings_about_removing
from opcom_portal.administration.warnings.records import warnings_about
from opcom_portal.fields import as_validation_error
from opcom_portal.records.safeguards.warnings import RaisedWarning, WarningsNotAccepted, check_accepted
from opcom_portal.registry.models import User
from opcom_portal.web.access import Acting, Request, accepted_in, acting


def actor_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def acting_in_admin(request: HttpRequest) -> Acting:
    """`acting` for Django's admin, whose requests are not typed as signed in although they always are."""
    return acting(cast(Request, request))


class ByRole:
    """Gives an admin page its permissions by role instead of by Django's groups."""

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        """Without the icons beside a choice, which would edit or delete the chosen company itself."""
        field = super().formfield_for_dbfield(db_field, request, **options)  # type: ignore[misc]
        if field and isinstance(field.widget, RelatedFieldWidgetWrapper):
            field.widget = field.widget.widget
        return field

    def has_module_permission(self, request: HttpRequest) -> bool:
        return getattr(request.user, "oversees", False)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_module_permission(request)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return getattr(request.user, "is_operator", False)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return getattr(request.user, "is_operator", False)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return getattr(request.user, "is_operator", False)


class RegistryInline(ByRole, admin.TabularInline[Any, Any]):
    extra = 0


class _AskingForm(ModelForm[Any]):
    """Stays invalid until its record's warnings are accepted, so that they are shown with what was typed."""

    accepted: Sequence[str] = ()
    warnings: Sequence[RaisedWarning] = ()

    def full_clean(self) -> None:
        super().full_clean()
        if not self.is_bound or self.errors:
            return
        self.warnings = warnings_about(self.instance, timezone.localdate())
        try:
            check_accepted(self.warnings, self.accepted)
        except WarningsNotAccepted as refusal:
            self.add_error(None, as_validation_error(refusal))


class RegistryAdmin(ByRole, SimpleHistoryAdmin):
    actions = None
    list_per_page = 50

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        form = super().get_form(request, obj, change, **options)
        return type(form.__name__, (_AskingForm, form), {"accepted": accepted_in(request), "Meta": form.Meta})

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        save_record(obj, accepted=accepted_in(request), **acting_in_admin(request))

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        delete_record(obj, accepted=accepted_in(request), **acting_in_admin(request))

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        try:
            return super().delete_view(request, object_id, extra_context)
        except WarningsNotAccepted:
            messages.error(request, _("Nothing was deleted. To delete it, first accept the warning."))
            return HttpResponseRedirect(request.get_full_path())

    def render_delete_form(self, request: HttpRequest, context: dict[str, Any]) -> Any:
        if not context["protected"]:
            context["warnings"] = warnings_about_removing(context["object"], timezone.localdate())
        return super().render_delete_form(request, context)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        for record in queryset:
            self.delete_model(request, record)

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        changed = formset.save(commit=False)
        for record in formset.deleted_objects:
            self.delete_model(request, record)
        for record in changed:
            self.save_model(request, record, form, change)
