from datetime import date
from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.forms import BaseInlineFormSet, ModelForm
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import as_validation_error
from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal
from opcom_portal.pages.admin.base import RegistryAdmin, RegistryInline
from opcom_portal.registry import consistency, queries
from opcom_portal.registry.models import (
    BrpAssignment,
    Company,
    Contact,
    Guarantee,
    Licence,
    Market,
    Registration,
    ReverseCharge,
)


class _CheckedTogether(BaseInlineFormSet[Any, Any, Any]):
    """Rows that are checked against each other, once each is valid alone."""

    def check(self, records: list[Any]) -> None:
        consistency.check_no_overlap(records)

    def clean(self) -> None:
        super().clean()
        if not any(self.errors):
            kept = [form for form in self.forms if form.cleaned_data and not form.cleaned_data.get("DELETE")]
            try:
                self.check([form.instance for form in kept])
            except Refusal as refusal:
                raise as_validation_error(refusal) from None


class _BrpPeriods(_CheckedTogether):
    def check(self, records: list[Any]) -> None:
        self.instance.edited_brp_periods = records  # for the registration steps, which are checked next
        super().check(records)


class _RegistrationSteps(_CheckedTogether):
    def check(self, records: list[Any]) -> None:
        if hasattr(self.instance, "edited_brp_periods"):
            consistency.check_registration(records, self.instance.edited_brp_periods)


class _LicenceForm(ModelForm[Licence]):
    def clean_kind(self) -> str:
        if self.instance.pk and "kind" in self.changed_data:
            raise ValidationError(_("A licence keeps its kind. End this one and add the other."))
        return self.cleaned_data["kind"]


class LicenceInline(RegistryInline):
    model = Licence
    form = _LicenceForm
    fields = ["kind", "number", "first_day", "last_day"]


class BrpInline(RegistryInline):
    model = BrpAssignment
    fk_name = "company"
    formset = _BrpPeriods
    fields = ["brp", "first_day", "last_day"]


class RegistrationInline(RegistryInline):
    model = Registration
    formset = _RegistrationSteps
    fields = ["market", "status", "since", "reference"]


class ContactInline(RegistryInline):
    model = Contact
    fields = ["name", "position", "email", "phone", "is_active"]


class ReverseChargeInline(RegistryInline):
    model = ReverseCharge
    formset = _CheckedTogether
    fields = ["first_day", "last_day"]


@admin.register(Company)
class CompanyAdmin(RegistryAdmin):
    change_list_template = "admin/company_list.html"
    list_display = ["name", "eic", "cui", "licence_kinds", "macee_status", "current_brp"]
    list_filter = ["licences__kind", "is_brp"]
    search_fields = ["name"]
    search_help_text = _("Name, EIC, ACER code or CUI")
    fieldsets = [
        (None, {"fields": ["name", ("eic", "acer"), ("cui", "trade_register"), "is_brp"]}),
        (_("Address"), {"fields": ["street", ("city", "county")]}),
        (_("Bank account"), {"fields": [("iban", "bank")]}),
    ]
    inlines = [LicenceInline, BrpInline, RegistrationInline, ContactInline, ReverseChargeInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Company]:
        return super().get_queryset(request).prefetch_related("licences", "registrations", "brp_periods__brp")

    def get_search_results(
        self, request: HttpRequest, rows: QuerySet[Company], text: str
    ) -> tuple[Any, bool]:
        return (rows.filter(queries.matching(text)) if text.strip() else rows), False

    def view_on_site(self, company: Company) -> str:
        return company.get_absolute_url()

    @admin.display(description=_("licences"))
    def licence_kinds(self, company: Company) -> str:
        return ", ".join(licence.kind for licence in company.licences.all())

    @admin.display(description="MACEE")
    def macee_status(self, company: Company) -> str | None:
        status = company.status_on(Market.MACEE, timezone.localdate())
        return status and str(Registration.Status(status).label)

    @admin.display(description=_("BRP"))
    def current_brp(self, company: Company) -> Company | None:
        return company.brp_on(timezone.localdate())


@admin.register(Guarantee)
class GuaranteeAdmin(RegistryAdmin):
    list_display = ["reference", "company", "market", "kind", "shown_amount", "first_day", "shown_last_day"]
    list_filter = ["market", "kind"]
    list_select_related = ["company"]
    search_fields = ["reference", "company__search_name", "company__name", "company__eic"]
    autocomplete_fields = ["company"]
    fields = ["company", "market", "kind", "reference", "bank", "amount", "first_day", "last_day"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Guarantee]:
        return super().get_queryset(request).prefetch_related("events")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Once something has happened to a guarantee, only further events change it."""
        return super().has_change_permission(request) and not (obj and obj.standing_events())

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """An auction's seat protects its guarantees, since one that is added again would not be tied to it."""
        *collected, protected = super().get_deleted_objects(objs, request)
        seats = [f"{seat.auction}: {seat}" for guarantee in objs for seat in guarantee.seats.all()]
        return *collected, [*protected, *seats]

    def view_on_site(self, guarantee: Guarantee) -> str:
        return guarantee.get_absolute_url()

    @admin.display(description=_("available today (lei)"))
    def shown_amount(self, guarantee: Guarantee) -> str:
        return language.number(guarantee.available_on(timezone.localdate()), 2)

    @admin.display(description=_("until (inclusive)"))
    def shown_last_day(self, guarantee: Guarantee) -> date | None:
        return guarantee.balance_on(timezone.localdate()).last_day
