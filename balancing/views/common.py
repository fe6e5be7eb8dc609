"""What balancing's views share: who may open them, and finding the BRP or the member that an address names."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from balancing.queries import visible
from opcom_portal.registry.models import Company, Role
from opcom_portal.sheets.intervals.writing import OutputTable
from opcom_portal.web.access import OVERSEERS, PARTIES, Request
from opcom_portal.web.downloads import download

WHOLE_BRP = (*OVERSEERS, Role.BRP)
"""The roles that may see every member of a BRP."""
BOTH_SIDES = (*PARTIES, Role.BRP)
"""A member and its BRP's staff."""


def brp_or_404(request: Request, pk: int) -> Company:
    return get_object_or_404(visible.brps(request.user), pk=pk)


def member_or_404(request: Request, brp_id: int, company_id: int) -> tuple[Company, Company]:
    """The BRP and a company that is, was or is asked to be in it."""
    period_or_contract = (
        visible.memberships(request.user).filter(brp=brp_id, company=company_id).first()
        or visible.contracts(request.user).filter(brp=brp_id, company=company_id).first()
    )
    if period_or_contract is None:
        raise Http404
    return period_or_contract.brp, period_or_contract.company


def choose_link(request: Request, title: str, links: list[tuple[str, str]]) -> HttpResponse:
    """A page of links, each a name and an address. If there is only one, the user goes straight there."""
    if len(links) == 1:
        _name, url = links[0]
        return redirect(url)
    return render(request, "balancing/brps.html", {"title": title, "links": links})


def choose_brp(request: Request, title: str, route: str, *arguments: object) -> HttpResponse:
    """Leads to the route for one of the BRPs that the user may see. The BRP's id comes before the arguments."""
    links = [(str(brp), reverse(route, args=[brp.pk, *arguments])) for brp in visible.brps(request.user)]
    return choose_link(request, title, links)


def download_table(request: Request, written: OutputTable, name: str, company: Company) -> HttpResponse:
    return download(request, written.xlsx(), f"{name}.xlsx", company=company)
