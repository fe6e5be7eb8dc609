"""A BRP's invoices for a month, both ways, and what is due about them."""

from collections.abc import Iterator
from datetime import date

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from balancing.queries import results, visible
from balancing.queries.inputs import Inputs
from balancing.warnings.series import accepted_in_month
from opcom_portal.catalogue import Step, Task
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company, Role
from opcom_portal.web.access import OVERSEERS, PARTIES, Request, acting, allow
from settlement.imbalances import drafts, queries
from settlement.imbalances.operations import issue_invoices
from settlement.models import Invoice
from settlement.views.invoices import claim_or_404, upload_page


@allow(*OVERSEERS, Role.BRP)
def month(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = get_object_or_404(visible.brps(request.user), pk=brp_id)
    if request.method == "POST":
        issued = issue_invoices(brp, month, **acting(request))
        messages.success(request, _("Invoices issued: %(count)s.") % {"count": len(issued)})
        return redirect(request.path)
    pairs = queries.pairs(brp, month)
    context = {"brp": brp, "month": month, "pairs": pairs, "waiting": sum(pair.is_due for pair in pairs)}
    if context["waiting"]:
        context["comparison"] = drafts.invoice_changes(brp, month, pairs)
        context["accepted_warnings"] = accepted_in_month(Inputs(brp, month))
    return render(request, "settlement/imbalances.html", context)


@allow(Role.BRP, *PARTIES)
def send_imbalance_invoice(
    request: Request, brp_id: int, month: Month, kind: str, party_id: int
) -> HttpResponse:
    options = {"brp": brp_id, "month": str(month), "kind": kind, "party": party_id}
    claim = claim_or_404(request, options)
    context = {"pair": queries.pair_of(claim)}
    return upload_page(request, claim, options, "settlement/send_imbalance_invoice.html", context)


def send_url(pair: queries.InvoicePair) -> str:
    """Where the pair's party sends its invoice."""
    arguments = [pair.settlement.brp_id, pair.settlement.month, pair.kind, pair.party.pk]
    return reverse("settlement:send_imbalance_invoice", args=arguments)


def invoices_step(brp: Company, month: Month) -> Step:
    """The step that follows the publication of a BRP's month."""
    pairs = queries.pairs(brp, month)
    if not pairs:
        return Step(_("Invoices"), results.published(brp, month) is not None)
    url = reverse("settlement:imbalance_invoices", args=[brp.pk, month])
    waiting = sum(pair.is_due for pair in pairs)
    awaited = sum(pair.awaited is not None for pair in pairs)
    if not waiting and not awaited:
        return Step(_("Invoices"), True, url=url)
    detail = _("To issue: %(waiting)s. Awaited: %(awaited)s.") % {"waiting": waiting, "awaited": awaited}
    return Step(_("Invoices"), False, pairs[0].invoice_by, detail, url)


def party_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    """The invoices that these companies have still to send to a BRP."""
    for pair in queries.awaited_from(companies, today):
        if pair.kind == Invoice.Kind.IMBALANCE:
            title = _("Invoice your BRP for %(month)s")
        else:
            title = _("Invoice a BRP for %(month)s")
        settlement = pair.settlement
        named = {"month": settlement.month.label}
        yield Task(title % named, send_url(pair), pair.invoice_by, str(settlement.brp), pair.party)
