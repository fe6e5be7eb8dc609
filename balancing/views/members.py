"""Members, their contracts and their aggregation formulas."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from balancing import forms
from balancing.models import Contract
from balancing.operations import membership
from balancing.operations.reversals.members import LAST_DAY_CORRECTION, LastDay
from balancing.queries import members, visible
from balancing.queries.months import member_months
from balancing.views.common import BOTH_SIDES, WHOLE_BRP, brp_or_404, choose_brp, choose_link, member_or_404
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import BrpAssignment, Role
from opcom_portal.web.access import PARTIES, SIGNED_IN, Request, accepted_in, acting, allow
from opcom_portal.web.changes import change_form_page
from opcom_portal.web.downloads import download
from opcom_portal.web.exports import export_rows
from opcom_portal.web.forms import form_page


@allow(*WHOLE_BRP)
def index(request: Request) -> HttpResponse:
    return choose_brp(request, _("Members"), "balancing:members")


@allow(*PARTIES)
def my_brp(request: Request) -> HttpResponse:
    """Leads to the user's page in each BRP that its companies are in, were in, or have an offer from."""
    periods_and_contracts: list[BrpAssignment | Contract] = [
        *visible.memberships(request.user).order_by("-first_day"),
        *visible.contracts(request.user),
    ]
    pairs = dict.fromkeys((row.brp, row.company) for row in periods_and_contracts)
    links = [
        (f"{company}: {brp}", reverse("balancing:member", args=[brp.pk, company.pk]))
        for brp, company in pairs
    ]
    return choose_link(request, _("My BRP"), links)


def _exported_member(period: BrpAssignment, contract: Contract | None) -> list[object]:
    fee = contract.fee if contract else None
    return [period.company, period.company.eic, period.first_day, period.last_day, contract, fee]


@allow(*WHOLE_BRP)
def member_list(request: Request, brp_id: int) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    next_month = Month.of(timezone.localdate()) + 1
    contracts = members.contracts_in_force(brp, next_month)
    periods = visible.memberships(request.user).filter(brp=brp).order_by("company__search_name", "first_day")
    rows = [(period, contracts.get(period.company_id)) for period in periods]
    headings = [_("Participant"), "EIC", _("First day"), _("Last day"), _("Contract number"), _("Fee (lei)")]
    exported = export_rows(request, _("Members"), headings, (_exported_member(*row) for row in rows))
    if exported:
        return exported
    offers = visible.contracts(request.user).filter(brp=brp, state=Contract.State.OFFERED)
    context = {"brp": brp, "rows": rows, "headings": headings, "offers": offers}
    return render(request, "balancing/members.html", context)


@allow(*SIGNED_IN)
def member(request: Request, brp_id: int, company_id: int) -> HttpResponse:
    brp, company = member_or_404(request, brp_id, company_id)
    context = {
        "brp": brp,
        "company": company,
        "periods": visible.memberships(request.user).filter(brp=brp, company=company),
        "contracts": visible.contracts(request.user).filter(brp=brp, company=company),
        "formulas": visible.formulas(request.user).filter(brp=brp, company=company),
        "months": member_months(request.user, brp, company),
    }
    return render(request, "balancing/member.html", context)


@allow(Role.BRP)
def offer(request: Request, brp_id: int) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    return form_page(
        request,
        forms.OfferForm(request, initial={"company": request.GET.get("eic", "")}),
        lambda entered: membership.offer(brp, **entered, accepted=accepted_in(request), **acting(request)),
        title=_("Offer a contract"),
        intro=_(
            "A newcomer also gets the transfer form. It joins, and the fee applies, once it accepts in the portal."
        ),
        button=_("Send"),
        back=reverse("balancing:members", args=[brp.pk]),
        done=_("The offer was sent."),
    )


@allow(*PARTIES)
def accept(request: Request, pk: int) -> HttpResponse:
    contract = get_object_or_404(visible.contracts(request.user), pk=pk)
    fee = f"{_('Fee (lei)')}: {language.number(contract.fee, 2)}"
    instructions = _(
        "Upload the signed contract, with the transfer form if there is one. "
        "Your present BRP's period ends the day before."
    )
    return form_page(
        request,
        forms.SignedForm(request),
        lambda entered: membership.accept(contract, entered["signed"], **acting(request)),
        title=_("Accept the contract %(number)s") % {"number": contract},
        intro=f"{contract.brp}, {language.day(contract.first_day)}, {fee}\n{instructions}",
        button=_("Confirm"),
        back=contract.get_absolute_url(),
        done=_("The contract is in force from its first day."),
    )


@allow(*BOTH_SIDES)
@require_POST
def drop(request: Request, pk: int) -> HttpResponse:
    contract = get_object_or_404(visible.contracts(request.user), pk=pk)
    membership.drop(contract, **acting(request))
    return redirect(contract)


@allow(Role.BRP)
def end(request: Request, pk: int) -> HttpResponse:
    period = get_object_or_404(visible.memberships(request.user), pk=pk)
    return form_page(
        request,
        forms.EndForm(request),
        lambda entered: membership.end(
            period, entered["last_day"], accepted=accepted_in(request), **acting(request)
        ),
        title=_("End the membership"),
        intro=_("%(company)s will need another BRP from the next day.") % {"company": period.company},
        button=_("Confirm"),
        back=reverse("balancing:member", args=[period.brp_id, period.company_id]),
        done=_("The last day is recorded."),
    )


@allow(Role.BRP)
def correct_last_day(request: Request, pk: int) -> HttpResponse:
    period = get_object_or_404(visible.memberships(request.user), pk=pk)
    form = forms.LastDayForm(request, initial={"last_day": period.last_day})
    return change_form_page(
        request, LAST_DAY_CORRECTION, period, form, lambda entered: LastDay(last_day=entered["last_day"])
    )


@allow(Role.BRP)
def add_formula(request: Request, brp_id: int, company_id: int) -> HttpResponse:
    brp, company = member_or_404(request, brp_id, company_id)
    form = forms.FormulaForm(request)
    return form_page(
        request,
        form,
        lambda entered: membership.issue_formula(
            brp, company, entered["first_day"], entered["network"], form.metering_points(), **acting(request)
        ),
        title=f"{_('Aggregation formula')}: {company}",
        button=_("Save"),
        back=reverse("balancing:member", args=[brp.pk, company.pk]),
        done=_("Have its PDF signed by the network operator, then upload the signed copy."),
    )


@allow(Role.BRP)
def sign_formula(request: Request, pk: int) -> HttpResponse:
    formula = get_object_or_404(visible.formulas(request.user), pk=pk)
    return form_page(
        request,
        forms.SignedForm(request),
        lambda entered: membership.sign_formula(formula, entered["signed"], **acting(request)),
        title=f"{_('Aggregation formula')} {formula}",
        button=_("Save"),
        back=formula.get_absolute_url(),
        done=_("Measured values can now be uploaded by metering point."),
    )


@allow(*SIGNED_IN)
def signed_copy(request: Request, paper: str, pk: int) -> HttpResponse:
    """`paper` is `contract` or `formula`."""
    papers = visible.contracts(request.user) if paper == "contract" else visible.formulas(request.user)
    member_paper = papers.filter(pk=pk).first()
    if member_paper is None or member_paper.signed is None:
        raise Http404
    return download(
        request, member_paper.signed.read(), member_paper.signed.name, company=member_paper.company
    )
