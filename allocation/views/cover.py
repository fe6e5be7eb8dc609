"""The buyers' guarantees against what they must cover: by session, and by company."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.forms.contracts import TariffPaidForm
from allocation.operations import contracts
from allocation.queries import cover, visible
from allocation.queries.cover import Cover
from allocation.views.common import session_or_404, year_or_404
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Market, Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, acting, allow
from opcom_portal.web.exports import export_rows
from opcom_portal.web.forms import form_page


def _go_to_next_session(request: Request) -> HttpResponse:
    """The first that is still to be held, or else the last that is live."""
    live = cover.live_sessions(timezone.localdate())
    if not live:
        return render(request, "allocation/no_years.html")
    session = next((session for session in live if session.run_id is None), live[-1])
    return redirect("allocation:covers", session.pk)


@allow(*EVERYONE)
def start(request: Request) -> HttpResponse:
    """Staff go to the next session, and a participant to its company."""
    if request.user.oversees:
        return _go_to_next_session(request)
    companies = list(registry.companies(request.user))
    if len(companies) == 1:
        return redirect("allocation:cover", companies[0].pk)
    return render(request, "allocation/cover_companies.html", {"companies": companies})


def _exported_row(company_cover: Cover) -> list[object]:
    amounts = (
        company_cover.committed.total,
        company_cover.wanted.total,
        company_cover.held,
        company_cover.top_up,
    )
    return [company_cover.company, company_cover.month, *(round(amount, 2) for amount in amounts)]


@allow(*OVERSEERS)
def of_session(request: Request, pk: int) -> HttpResponse:
    session = session_or_404(pk)
    today = timezone.localdate()
    covers = cover.session_covers(request.user, session, today)
    headings = [
        _("Buyer"),
        _("Month"),
        _("Needed for what is allocated (lei)"),
        _("Needed with the request (lei)"),
        _("Held (lei)"),
        _("Top-up (lei)"),
    ]
    if exported := export_rows(request, _("Guarantees"), headings, map(_exported_row, covers)):
        return exported
    context = {"session": session, "covers": covers, "sessions": cover.live_sessions(today)}
    return render(request, "allocation/covers.html", context)


@allow(*EVERYONE)
def of_company(request: Request, pk: int) -> HttpResponse:
    user = request.user
    company = get_object_or_404(registry.companies(user), pk=pk)
    covers = cover.outlook(company, timezone.localdate())
    licences = visible.licences(user).filter(company=company)
    paid = visible.tariff_payments(user).filter(licence__company=company).select_related("year")
    payments = {(payment.year_id, payment.licence_id): payment for payment in paid}
    covered_years = [month_cover.session.year for month_cover in covers]
    years = dict.fromkeys([*(payment.year for payment in paid), *covered_years])
    context = {
        "company": company,
        "covers": covers,
        "first_short": next((month_cover for month_cover in covers if month_cover.top_up), None),
        "guarantees": registry.guarantees(user).filter(company=company, market=Market.MACEE),
        "tariffs": [
            (year, licence, payments.get((year.pk, licence.pk))) for year in years for licence in licences
        ],
    }
    return render(request, "allocation/cover.html", context)


@allow(Role.OPERATOR)
def tariff_paid(request: Request, number: int, licence_id: int) -> HttpResponse:
    year = year_or_404(number)
    licence = get_object_or_404(visible.licences(request.user), pk=licence_id)
    return form_page(
        request,
        TariffPaidForm(request),
        lambda fields: contracts.record_tariff_paid(year, licence, **fields, **acting(request)),
        title=_("Administration tariff paid outside the portal"),
        intro=f"{licence}, {year}",
        button=_("Save"),
        back=reverse("allocation:cover", args=[licence.company_id]),
        done=_("The tariff is recorded as paid."),
    )
