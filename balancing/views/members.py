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
from balancing.queries import members, visible
from balancing.views.common import BOTH_SIDES, WHOLE_BRP, brp_or_404, choose_brp, member_or_404
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Role
from opcom_portal.web.access import PARTIES, SIGNED_IN, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.exports import export_rows
from opcom_portal.web.forms import form_page


@allow(*WHOLE_BRP)
def index(request: Request) -> HttpResponse:
    return choose_brp(request, _("Members"), "balancing:members")


@allow(*PARTIES)
def own(request: Request) -> HttpResponse:
    pairs = [(each.brp, each.company) for each in visible.memberships(request.user).order_by("-first_day")]
    pairs += [(each.brp, each.company) for each in visible.contracts(request.user)]
    links = {reverse("balancing:member", args=[brp.pk, own.pk]): f"{own}: {brp}" for brp, own in pairs}
    if len(links) == 1:
        return redirect(*links)
    return render(
        request,
        "balancing/brps.html",
        {"title": _("My BRP"), "links": [(name, url) for url, name in links.items()]},
    )


@allow(*WHOLE_BRP)
def member_list(request: Request, brp_id: int) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    contracts = members.contracts_in_force(brp, Month.of(timezone.localdate()) + 1)
    periods = visible.memberships(request.user).filter(brp=brp).order_by("company__search_name", "first_day")
    rows = [(period, contracts.get(period.company_id)) for period in periods]
    headings = [_("Participant"), "EIC", _("First day"), _("Last day"), _("Contract number"), _("Fee (lei)")]
    plain = ([p.company, p.company.eic, p.first_day, p.last_day, c, c and c.fee] for p, c in rows)
    offers = visible.contracts(request.user).filter(brp=brp, state=Contract.State.OFFERED)
    context = {"brp": brp, "rows": rows, "headings": headings, "offers": offers}
    return export_rows(request, _("Members"), headings, plain) or render(
        request, "balancing/members.html", context
    )


@allow(*SIGNED_IN)
def member(request: Request, brp_id: int, company_id: int) -> HttpResponse:
    (brp, company), user = member_or_404(request, brp_id, company_id), request.user
    pair, published = (
        {"brp": brp, "company": company},
        visible.shares(user).filter(settlement__run__publication__isnull=False),
    )
    shares = published.filter(settlement__brp=brp, company=company).defer(
        "values", "settlement__packed", "settlement__run__input"
    )
    by_month = {share.settlement.month: share for share in shares.order_by("pk")}
    in_force = list(visible.series(user).filter(**pair, replacement=None).order_by("-kind"))
    months = [
        {
            "month": month,
            "share": by_month.get(month),
            "series": [each for each in in_force if each.month == month],
        }
        for month in sorted({*by_month, *(each.month for each in in_force)}, reverse=True)
    ]
    context = pair | {
        "periods": visible.memberships(user).filter(**pair),
        "contracts": visible.contracts(user).filter(**pair),
        "formulas": visible.formulas(user).filter(**pair),
        "months": months,
    }
    return render(request, "balancing/member.html", context)


@allow(Role.BRP)
def offer(request: Request, brp_id: int) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    return form_page(
        request,
        forms.OfferForm(request, initial={"company": request.GET.get("eic", "")}),
        lambda given: membership.offer(brp, **given, actor=request.user, now=timezone.now()),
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
    found = get_object_or_404(visible.contracts(request.user), pk=pk)
    return form_page(
        request,
        forms.SignedForm(request),
        lambda given: membership.accept(found, given["signed"], actor=request.user, now=timezone.now()),
        title=_("Accept the contract %(number)s") % {"number": found},
        intro=f"{found.brp}, {language.day(found.first_day)}, {_('Fee (lei)')}: {language.number(found.fee, 2)}\n"
        + _(
            "Upload the signed contract, with the transfer form if there is one. "
            "Your present BRP's period ends the day before."
        ),
        button=_("Confirm"),
        back=found.get_absolute_url(),
        done=_("The contract is in force from its first day."),
    )


@allow(*BOTH_SIDES)
@require_POST
def drop(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.contracts(request.user), pk=pk)
    membership.drop(found, actor=request.user, now=timezone.now())
    return redirect(found)


@allow(Role.BRP)
def end(request: Request, pk: int) -> HttpResponse:
    period = get_object_or_404(visible.memberships(request.user), pk=pk)
    return form_page(
        request,
        forms.EndForm(request),
        lambda given: membership.end(period, given["last_day"], actor=request.user, now=timezone.now()),
        title=_("End the membership"),
        intro=_("%(company)s will need another BRP from the next day.") % {"company": period.company},
        button=_("Confirm"),
        back=reverse("balancing:member", args=[period.brp_id, period.company_id]),
        done=_("The last day is recorded."),
    )


@allow(Role.BRP)
def add_formula(request: Request, brp_id: int, company_id: int) -> HttpResponse:
    brp, company = member_or_404(request, brp_id, company_id)
    return form_page(
        request,
        forms.FormulaForm(request),
        lambda given: membership.add_formula(brp, company, **given, actor=request.user, now=timezone.now()),
        title=f"{_('Aggregation formula')}: {company}",
        button=_("Save"),
        back=reverse("balancing:member", args=[brp.pk, company.pk]),
        done=_("Have its PDF signed by the network operator, then upload the signed copy."),
    )


@allow(Role.BRP)
def sign_formula(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.formulas(request.user), pk=pk)
    return form_page(
        request,
        forms.SignedForm(request),
        lambda given: membership.sign_formula(found, given["signed"], actor=request.user, now=timezone.now()),
        title=f"{_('Aggregation formula')} {found}",
        button=_("Save"),
        back=found.get_absolute_url(),
        done=_("Measured values can now be uploaded by metering point."),
    )


@allow(*SIGNED_IN)
def signed_copy(request: Request, paper: str, pk: int) -> HttpResponse:
    rows = visible.contracts(request.user) if paper == "contract" else visible.formulas(request.user)
    found = rows.filter(pk=pk).first()
    if found is None or found.signed is None:
        raise Http404
    return download(request, found.signed.read(), found.signed.name, company=found.company)
