"""A company's page, its guarantees and its bank account, and the import and export of companies."""

from datetime import date

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from opcom_portal.administration import company_import, guarantees, iban
from opcom_portal.market.counties import COUNTIES
from opcom_portal.pages.registry.forms import GuaranteeEventForm, IbanForm
from opcom_portal.records import queries as records
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry import queries
from opcom_portal.registry.files import write_companies
from opcom_portal.registry.models import (
    Company,
    GuaranteeEvent,
    Market,
    Registration,
    Role,
)
from opcom_portal.sheets.writing import Plain
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, OVERSEERS, PARTIES, Request, accepted_in, acting, allow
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
    companies = queries.companies(request.user).prefetch_related(queries.brp_periods())
    return render(request, "registry/company.html", {"company": get_object_or_404(companies, pk=pk)})


@allow(*EVERYONE)
def guarantee(request: Request, pk: int) -> HttpResponse:
    guarantee = get_object_or_404(queries.guarantees(request.user), pk=pk)
    context = {
        "guarantee": guarantee,
        "balance": guarantee.balance_on(date.max),
        "available": guarantee.available_on(timezone.localdate()),
        "kinds": [(kind.value, kind.label) for kind in guarantees.RECORDED_KINDS],
        "events": queries.guarantee_history(guarantee),
    }
    if request.user.oversees:  # a warning may compare with other companies' guarantees
        context["accepted"] = accepted_warnings([guarantee, *guarantee.standing_events()])
    return render(request, "registry/guarantee.html", context)


@allow(Role.OPERATOR)
def guarantee_event(request: Request, pk: int, kind: str) -> HttpResponse:
    guarantee = get_object_or_404(queries.guarantees(request.user), pk=pk)
    if kind not in guarantees.RECORDED_KINDS:
        raise Http404
    return form_page(
        request,
        GuaranteeEventForm(request, guarantee, kind),
        lambda values: guarantees.record_event(
            guarantee, kind, **values, accepted=accepted_in(request), **acting(request)
        ),
        title=str(GuaranteeEvent.Kind(kind).label),
        intro=str(guarantee),
        button=_("Save"),
        back=guarantee.get_absolute_url(),
        done=_("The guarantee was updated."),
    )


@allow(Role.OPERATOR, *PARTIES)
def change_iban(request: Request, pk: int) -> HttpResponse:
    company = get_object_or_404(queries.companies(request.user), pk=pk)
    present = _("The present one is %(iban)s.") % {"iban": company.iban}
    timing = _("The new one takes effect once the operator has approved it, and not before the day you give.")
    return form_page(
        request,
        IbanForm(request),
        lambda values: iban.request_change(company, **values, **acting(request)),
        title=f"{_('Give notice of a new bank account')}: {company}",
        intro=f"{present} {timing}",
        button=_("Send"),
        back=company.get_absolute_url(),
        done=_("The notice was received."),
    )


@allow(Role.OPERATOR)
@require_POST
def decide_iban(request: Request, pk: int) -> HttpResponse:
    change = get_object_or_404(queries.iban_changes(request.user), pk=pk)
    iban.decide(change, approve="approve" in request.POST, **acting(request))
    return redirect(change.company)


def _exported(company: Company) -> dict[str, Plain]:
    """The company as a row of the list that the import reads."""
    today = timezone.localdate()
    licences = company.licences.all()
    row: dict[str, Plain] = {**company.details(), "county": COUNTIES[company.county]}
    row["licences"] = ", ".join(licence.kind for licence in licences)
    row["licensed_since"] = min((licence.first_day for licence in licences), default=None)
    brp = company.brp_on(today)
    if brp and company.status_on(Market.MACEE, today) == Registration.Status.ACTIVE:
        steps = [step for step in company.registrations.all() if step.market == Market.MACEE]
        row["active_since"] = max(step.since for step in steps if step.since <= today)
        row["brp"] = brp.eic
    if contacts := [contact for contact in company.contacts.all() if contact.is_active]:
        row["contact"] = contacts[0].name
        row["email"] = contacts[0].email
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
        kind=company_import.KIND,
        examine=lambda data, _options: company_import.preview_import(data, **acting(request)),
        preview_route="registry:import_preview",
        template="registry/import.html",
    )


def _most_notable_first(imported: company_import.ImportedCompany) -> tuple[bool, bool, bool]:
    """Companies with a warning, then changed ones, then new ones, and last those that stay as they are."""
    is_changed = bool(imported.changes) and not imported.is_new
    return not imported.warnings, not is_changed, not imported.is_new


@allow(Role.OPERATOR)
def import_preview(request: Request, pk: int) -> HttpResponse:
    upload = get_object_or_404(records.own_uploads(request.user, company_import.KIND), pk=pk)
    if request.method == "POST":
        company_import.import_companies(upload, accepted=accepted_in(request), **acting(request))
        messages.success(request, _("The companies were imported."))
        return redirect("admin:registry_company_changelist")
    imported_companies = company_import.preview_import(upload.file.read(), **acting(request))
    context = {
        "upload": upload,
        "imported_companies": sorted(imported_companies, key=_most_notable_first),
        "warnings": company_import.warnings_of(imported_companies),
    }
    return render(request, "registry/import_preview.html", context)
