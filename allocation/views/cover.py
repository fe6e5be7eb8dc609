from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.forms.contracts import TariffPaidForm
from allocation.models import Session, TariffPayment
from allocation.operations import contracts
from allocation.queries import cover, visible
from allocation.views.common import year_or_404
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Market, Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, allow
from opcom_portal.web.exports import export_rows
from opcom_portal.web.forms import form_page


@allow(*EVERYONE)
def start(request: Request) -> HttpResponse:
    """Staff go to the next session, and a participant to its company."""
    if request.user.oversees:
        live = cover.live_sessions(timezone.localdate())
        if session := next((each for each in live if each.run_id is None), live[-1] if live else None):
            return redirect("allocation:covers", session.pk)
        return render(request, "allocation/no_years.html")
    companies = list(registry.companies(request.user))
    if len(companies) == 1:
        return redirect("allocation:cover", companies[0].pk)
    return render(request, "allocation/cover_companies.html", {"companies": companies})


@allow(*OVERSEERS)
def of_session(request: Request, pk: int) -> HttpResponse:
    session, today = get_object_or_404(Session, pk=pk), timezone.localdate()
    covers = cover.of_market(session.pk, today)
    headings = [
        _("Buyer"),
        _("Month"),
        _("Needed for what is allocated (lei)"),
        _("Needed with the request (lei)"),
        _("Held (lei)"),
        _("Top-up (lei)"),
    ]
    rows = (
        [c.company, c.month, *(round(v, 2) for v in (c.committed.total, c.wanted.total, c.held, c.top_up))]
        for c in covers
    )
    context = {"session": session, "covers": covers, "sessions": cover.live_sessions(today)}
    return export_rows(request, _("Guarantees"), headings, rows) or render(
        request, "allocation/covers.html", context
    )


@allow(*EVERYONE)
def of_company(request: Request, pk: int) -> HttpResponse:
    company, today = get_object_or_404(registry.companies(request.user), pk=pk), timezone.localdate()
    covers = cover.outlook(company, today)
    paid = {
        (each.year, each.licence): each for each in TariffPayment.objects.filter(licence__company=company)
    }
    years, licences = (
        dict.fromkeys(each.session.year for each in covers),
        visible.licences(request.user).filter(company=company),
    )
    context = {
        "company": company,
        "covers": covers,
        "first_short": next((each for each in covers if each.top_up), None),
        "guarantees": registry.guarantees(request.user).filter(company=company, market=Market.MACEE),
        "tariffs": [(year, licence, paid.get((year, licence))) for year in years for licence in licences],
    }
    return render(request, "allocation/cover.html", context)


@allow(Role.OPERATOR)
def tariff_paid(request: Request, number: int, licence_id: int) -> HttpResponse:
    year, licence = year_or_404(number), get_object_or_404(visible.licences(request.user), pk=licence_id)
    return form_page(
        request,
        TariffPaidForm(request),
        lambda given: contracts.record_tariff_paid(
            year, licence, **given, actor=request.user, now=timezone.now()
        ),
        title=_("Administration tariff paid outside the portal"),
        intro=f"{licence}, {year}",
        button=_("Save"),
        back=reverse("allocation:cover", args=[licence.company_id]),
        done=_("The tariff is recorded as paid."),
    )
