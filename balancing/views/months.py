"""A BRP's month: its inputs, its runs and the checks on them."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from balancing import forms
from balancing.models import Series, Share
from balancing.operations import notifications, prices, settlements
from balancing.queries import restoring, results, visible
from balancing.queries.board import Board
from balancing.queries.inputs import Inputs
from balancing.queries.months import brp_months, meter_uploads
from balancing.queries.progress import Difference, Progress, differences, note_total
from balancing.views.common import WHOLE_BRP, brp_or_404, choose_brp, member_or_404
from balancing.views.tasks import month_steps, month_url
from balancing.warnings.series import accepted_in_month
from opcom_portal.catalogue import next_step
from opcom_portal.market.periods import Month
from opcom_portal.records import queries as records
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Role
from opcom_portal.web.access import Request, accepted_in, acting, allow
from opcom_portal.web.exports import export_rows
from opcom_portal.web.forms import form_page

_SHOWN_DIFFERENCES = 50
_LONGEST_REASON = 4000


@allow(*WHOLE_BRP)
def index(request: Request) -> HttpResponse:
    return choose_brp(request, _("Imbalance settlement"), "balancing:months")


@allow(*WHOLE_BRP)
def months(request: Request, brp_id: int) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    rows = brp_months(request.user, brp, timezone.localdate())
    return render(request, "balancing/months.html", {"brp": brp, "rows": rows})


@allow(*WHOLE_BRP)
def month(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    today = timezone.localdate()
    progress = Progress(brp, month, today)
    steps = month_steps(progress)
    brp_documents = records.documents(request.user).filter(
        issuer=brp, period=str(month), company=None, replacement=None
    )
    context = {
        "brp": brp,
        "month": month,
        "progress": progress,
        "inputs": progress.inputs,
        "steps": steps,
        "next": next_step(steps),
        "has_ended": month.end <= today,
        "mismatches": Board(brp, list(progress.inputs.grid.days)).mismatches(),
        "versions": results.of_month(brp, month).defer("packed", "run__input"),
        "uploads": meter_uploads(request.user, brp, month),
        "proposed_reason": " ".join(restoring.reasons_since_publication(progress.inputs))
        if progress.published
        else "",
        "documents": brp_documents.defer("content", "replacement__content"),
    }
    return render(request, "balancing/month.html", context)


@allow(Role.BRP)
def terms(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    stored_terms = Inputs(brp, month).terms
    return form_page(
        request,
        forms.TermsForm(request, initial=vars(stored_terms) if stored_terms else {}),
        lambda entered: prices.set_terms(
            brp, month, **entered, accepted=accepted_in(request), **acting(request)
        ),
        title=f"{_('Extra cost or revenue')}: {month.label}",
        button=_("Save"),
        back=reverse("balancing:month", args=[brp.pk, month]),
        done=_("The figure is recorded."),
    )


@allow(Role.BRP)
def gaps(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    form = forms.PriceGapsForm(request, Inputs(brp, month))
    if not form.gaps:
        return redirect("balancing:month", brp.pk, month)
    return form_page(
        request,
        form,
        lambda entered: prices.add_figures(
            brp,
            Series.Kind.PRICES,
            form.table(),
            form.grid.zone,
            source=entered["source"],
            accepted=accepted_in(request),
            **acting(request),
        ),
        title=_("Fill the gaps"),
        intro=_("These are the month's first gaps. A negative system imbalance is a deficit."),
        button=_("Save"),
        back=reverse("balancing:month", args=[brp.pk, month]),
        done=_("The figures are recorded."),
    )


@allow(Role.BRP)
@require_POST
def no_trades(request: Request, brp_id: int, month: Month, company_id: int) -> HttpResponse:
    brp, company = member_or_404(request, brp_id, company_id)
    notifications.record_no_trades(brp, company, month, accepted=accepted_in(request), **acting(request))
    return redirect("balancing:month", brp.pk, month)


@allow(Role.BRP)
@require_POST
def run(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    reason = request.POST.get("reason", "").replace("\x00", "")[:_LONGEST_REASON]
    return redirect(settlements.run_month(brp, month, reason, **acting(request)))


def _exported_difference(difference: Difference) -> list[object]:
    return [difference.interval, difference.heading, difference.ours, difference.theirs, difference.amount]


@allow(*WHOLE_BRP)
def settlement(request: Request, pk: int) -> HttpResponse:
    """The results and their reconciliation. Posting to it publishes the draft."""
    settlement = get_object_or_404(visible.settlements(request.user), pk=pk)
    if request.method == "POST":
        settlements.publish(settlement, **acting(request))
        messages.success(request, _("Published. The members get their notes, and ANRE the summary."))
        return redirect("balancing:month", settlement.brp_id, settlement.month)
    progress = Progress(settlement.brp, settlement.month, timezone.localdate())
    note_differences = differences(settlement, progress.note) if progress.note else []
    headings = [_("Interval"), _("Figure"), _("Ours"), _("In the note"), _("Difference")]
    exported = export_rows(request, _("Difference"), headings, map(_exported_difference, note_differences))
    if exported:
        return exported
    rows = results.share_changes(settlement)
    is_draft = progress.draft == settlement
    summed_figures = (*Share.FIGURES, "value", "saving")
    context = {
        "settlement": settlement,
        "progress": progress,
        "month_url": month_url(progress),
        "rows": rows,
        "totals": {name: sum(getattr(row.share, name) for row in rows) for name in summed_figures},
        "figures": results.BrpFigures(settlement).month_totals(),
        "awaits_second": runs.needs_second_person(settlement.run, request.user),
        "comparison": results.comparison_of(settlement, [row.share for row in rows]) if is_draft else None,
        "accepted_warnings": accepted_in_month(progress.inputs) if is_draft else [],
        "headings": headings,
        "note_total": note_total(progress.note) if progress.note else None,
        "differences": note_differences[:_SHOWN_DIFFERENCES],
        "difference_count": len(note_differences),
    }
    return render(request, "balancing/settlement.html", context)
