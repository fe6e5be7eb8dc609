from datetime import date

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from opcom_portal.administration import guarantees, iban, importing
from opcom_portal.market.counties import COUNTIES
from opcom_portal.pages.registry.forms import GuaranteeEventForm, IbanForm
from opcom_portal.records import queries as records
from opcom_portal.registry import queries
from opcom_portal.registry.files import write_companies
from opcom_portal.registry.models import (
    Company,
    GuaranteeEvent,
    IbanChange,
    Market,
    Registration,
    Role,
)
from opcom_portal.sheets.writing import Plain
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, OVERSEERS, PARTIES, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page


@allow(*EVERYONE)
def my_companies(request: Request) -> HttpResponse:
    if request.user.oversees:
        return redirect("admin:registry_company_changelist")
    companies = list(queries.companies(request.user))
    if len(companies) == 1:
        return redirect(companies[0])
    return render(request, "registry/companies.html", {"companies": companies})


@allow(*EVERYONE)
def company(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(queries.companies(request.user).prefetch_related(queries.brp_periods()), pk=pk)
    return render(request, "registry/company.html", {"company": found})


@allow(*EVERYONE)
def guarantee(request: Request, pk: int) -> HttpResponse:
    found, today = get_object_or_404(queries.guarantees(request.user), pk=pk), timezone.localdate()
    context = {
        "guarantee": found,
        "balance": found.balance_on(date.max),
        "available": found.available_on(today),
    }
    return render(request, "registry/guarantee.html", context | {"kinds": GuaranteeEvent.Kind.choices})


@allow(Role.OPERATOR)
def guarantee_event(request: Request, pk: int, kind: str) -> HttpResponse:
    found = get_object_or_404(queries.guarantees(request.user), pk=pk)
    if kind not in GuaranteeEvent.Kind.values:
        raise Http404
    return form_page(
        request,
        GuaranteeEventForm(request, found, kind),
        lambda given: guarantees.record_event(found, kind, **given, actor=request.user, now=timezone.now()),
        title=str(GuaranteeEvent.Kind(kind).label),
        intro=str(found),
        button=_("Save"),
        back=reverse("registry:guarantee", args=[pk]),
        done=_("The guarantee was updated."),
    )


@allow(Role.OPERATOR, *PARTIES)
def change_iban(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(queries.companies(request.user), pk=pk)
    return form_page(
        request,
        IbanForm(request),
        lambda given: iban.request_change(found, **given, actor=request.user, now=timezone.now()),
        title=f"{_('Give notice of a new bank account')}: {found}",
        intro=_("The present one is %(iban)s.") % {"iban": found.iban}
        + " "
        + _("The new one takes effect once the operator has approved it, and not before the day you give."),
        button=_("Send"),
        back=found.get_absolute_url(),
        done=_("The notice was received."),
    )


@allow(Role.OPERATOR)
@require_POST
def decide_iban(request: Request, pk: int) -> HttpResponse:
    change = get_object_or_404(IbanChange, pk=pk)
    iban.decide(change, approve="approve" in request.POST, actor=request.user, now=timezone.now())
    return redirect(change.company)


def _exported(company: Company) -> dict[str, Plain]:
    today, licences = timezone.localdate(), company.licences.all()
    row: dict[str, Plain] = {**company.details(), "county": COUNTIES[company.county]}
    row["licences"] = ", ".join(licence.kind for licence in licences)
    row["licensed_since"] = min((licence.first_day for licence in licences), default=None)
    if company.status_on(Market.MACEE, today) == Registration.Status.ACTIVE and (
        brp := company.brp_on(today)
    ):
        steps = company.registrations.all()
        row["active_since"] = max(s.since for s in steps if s.market == Market.MACEE and s.since <= today)
        row["brp"] = brp.eic
    if contact := next((contact for contact in company.contacts.all() if contact.is_active), None):
        row["contact"], row["email"] = contact.name, contact.email
    return row


@allow(*OVERSEERS)
def export_companies(request: Request) -> HttpResponse:
    related = ("licences", "registrations", queries.brp_periods(), "contacts")
    companies = queries.companies(request.user).prefetch_related(*related)
    return download(request, write_companies(map(_exported, companies)), "companii.xlsx")


@allow(Role.OPERATOR)
def import_companies(request: Request) -> HttpResponse:
    return uploading.start(
        request,
        uploading.UploadForm(request),
        kind=importing.KIND,
        examine=lambda data, _options: importing.preview_import(data, actor=request.user, now=timezone.now()),
        preview_route="registry:import_preview",
        template="registry/import.html",
    )


@allow(Role.OPERATOR)
def import_preview(request: Request, pk: int) -> HttpResponse:
    upload = get_object_or_404(records.own_uploads(request.user, importing.KIND), pk=pk)
    if request.method == "POST":
        importing.import_companies(upload, actor=request.user, now=timezone.now())
        messages.success(request, _("The companies were imported."))
        return redirect("admin:registry_company_changelist")
    outcomes = importing.preview_import(upload.file.read(), actor=request.user, now=timezone.now())
    return render(request, "registry/import_preview.html", {"upload": upload, "outcomes": outcomes})
