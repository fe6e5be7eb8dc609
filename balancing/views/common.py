from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from balancing.queries import visible
from opcom_portal.registry.models import Company, Role
from opcom_portal.sheets.intervals.writing import Written
from opcom_portal.web.access import OVERSEERS, PARTIES, Request
from opcom_portal.web.downloads import download

WHOLE_BRP = (*OVERSEERS, Role.BRP)
BOTH_SIDES = (*PARTIES, Role.BRP)


def brp_or_404(request: Request, pk: int) -> Company:
    return get_object_or_404(visible.brps(request.user), pk=pk)


def member_or_404(request: Request, brp_id: int, company_id: int) -> tuple[Company, Company]:
    """The BRP and a company that is, was or is asked to be in it."""
    pair = {"brp": brp_id, "company": company_id}
    found = (
        visible.memberships(request.user).filter(**pair).first()
        or visible.contracts(request.user).filter(**pair).first()
    )
    if found is None:
        raise Http404
    return found.brp, found.company


def choose_brp(request: Request, title: str, route: str, *arguments: object) -> HttpResponse:
    links = [(brp, reverse(route, args=[brp.pk, *arguments])) for brp in visible.brps(request.user)]
    return (
        redirect(links[0][1])
        if len(links) == 1
        else render(request, "balancing/brps.html", {"title": title, "links": links})
    )


def download_table(request: Request, written: Written, name: str, company: Company) -> HttpResponse:
    return download(request, written.xlsx(), f"{name}.xlsx", company=company)
