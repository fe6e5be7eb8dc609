"""A BRP's month: its inputs, its runs and the checks on them."""

from dataclasses import astuple

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from balancing import forms
from balancing.files.prices import VALUE, read_candidate
from balancing.models import Series, Settlement, Share
from balancing.operations import notifications, prices, settlements
from balancing.queries import members, progress, results, simulation, visible
from balancing.queries.board import Board
from balancing.queries.inputs import Inputs
from balancing.views.common import WHOLE_BRP, brp_or_404, choose_brp, member_or_404
from opcom_portal.catalogue import next_step
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING
from opcom_portal.market.rounding import from_units
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Role
from opcom_portal.web.access import Request, allow
from opcom_portal.web.exports import export_rows
from opcom_portal.web.forms import form_page

_SHOWN_DIFFERENCES = 50


@allow(*WHOLE_BRP)
def index(request: Request) -> HttpResponse:
    return choose_brp(request, _("Imbalance settlement"), "balancing:months")


@allow(*WHOLE_BRP)
def months(request: Request, brp_id: int) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    runs_made = visible.settlements(request.user).filter(brp=brp).defer("packed", "run__input").order_by("pk")
    latest = {each.month: each for each in runs_made}
    listed = sorted({*latest, *members.months_of(brp, timezone.localdate())}, reverse=True)
    return render(
        request,
        "balancing/months.html",
        {"brp": brp, "rows": [(month, latest.get(month)) for month in listed]},
    )


@allow(*WHOLE_BRP)
def month(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp, today = brp_or_404(request, brp_id), timezone.localdate()
    stand = progress.Progress(brp, month, today)
    issued = records.documents(request.user).filter(
        issuer=brp, period=str(month), company=None, replacement=None
    )
    context = {
        "brp": brp,
        "month": month,
        "stand": stand,
        "given": stand.inputs,
        "next": next_step(stand.steps),
        "has_ended": month.end <= today,
        "prices": stand.series.filter(kind=Series.Kind.PRICES).first(),
        "mismatches": Board(brp, list(stand.inputs.grid.days)).mismatches(),
        "versions": results.of_month(brp, month).defer("packed", "run__input"),
        "documents": issued.defer("content", "replacement__content"),
    }
    return render(request, "balancing/month.html", context)


@allow(Role.BRP)
def terms(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    stored = Inputs(brp, month).terms
    return form_page(
        request,
        forms.TermsForm(request, initial=vars(stored) if stored else {}),
        lambda given: prices.set_terms(brp, month, **given, actor=request.user, now=timezone.now()),
        title=f"{_('Extra cost or revenue')}: {month.label}",
        button=_("Save"),
        back=reverse("balancing:month", args=[brp.pk, month]),
        done=_("The figure is recorded."),
    )


@allow(Role.BRP)
def gaps(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    form = forms.GapsForm(request, Inputs(brp, month))
    if not form.gaps:
        return redirect("balancing:month", brp.pk, month)
    return form_page(
        request,
        form,
        lambda given: prices.add_figures(
            brp,
            Series.Kind.PRICES,
            form.table(),
            form.grid.zone,
            source=given["source"],
            actor=request.user,
            now=timezone.now(),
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
    notifications.record_no_trades(brp, company, month, actor=request.user, now=timezone.now())
    return redirect("balancing:month", brp.pk, month)


@allow(Role.BRP)
@require_POST
def run(request: Request, brp_id: int, month: Month) -> HttpResponse:
    reason = request.POST.get("reason", "").replace("\x00", "")[:4000]
    return redirect(
        settlements.run_month(
            brp_or_404(request, brp_id), month, reason, actor=request.user, now=timezone.now()
        )
    )


def _share_rows(found: Settlement) -> list[Json]:
    before = {share.company_id: share.total for share in results.shares_of(results.replaced_by(found))}
    return [
        {"share": share, "change": share.total - before.get(share.company_id, 0) if before else None}
        for share in results.shares_of(found)
    ]


@allow(*WHOLE_BRP)
def settlement(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.settlements(request.user), pk=pk)
    if request.method == "POST":
        settlements.publish(found, actor=request.user, now=timezone.now())
        messages.success(request, _("Published. The members get their notes, and ANRE the summary."))
        return redirect("balancing:month", found.brp_id, found.month)
    stand, rows = progress.Progress(found.brp, found.month, timezone.localdate()), _share_rows(found)
    differences = progress.differences(found, stand.note) if stand.note else []
    headings = [_("Interval"), _("Figure"), _("Ours"), _("In the note"), _("Difference")]
    context = {
        "settlement": found,
        "stand": stand,
        "rows": rows,
        "totals": {
            name: sum(getattr(row["share"], name) for row in rows)
            for name in (*Share.FIGURES, "value", "saving")
        },
        "figures": results.BrpFigures(found).whole_month(),
        "awaits_second": runs.needs_second_person(found.run, request.user),
        "headings": headings,
        "note_total": stand.note
        and from_units(sum(v for v in stand.note.columns[VALUE].tolist() if v != MISSING), 2),
        "differences": differences[:_SHOWN_DIFFERENCES],
        "difference_count": len(differences),
    }
    exported = export_rows(
        request, _("Difference"), headings, ([*astuple(each), each.amount] for each in differences)
    )
    return exported or render(request, "balancing/settlement.html", context)


@allow(Role.BRP)
def simulate(request: Request, brp_id: int, month: Month) -> HttpResponse:
    given = Inputs(brp_or_404(request, brp_id), month)
    form, lines = forms.SimulationForm(request, given), []
    if form.is_valid():
        with form.showing_refusals():
            file = form.cleaned_data["candidate"]
            lines = simulation.simulate(
                given, form.cleaned_data["removed"], file and read_candidate(file[1], given.grid.zone)
            )
    context = {
        "form": form,
        "brp": given.brp,
        "month": month,
        "lines": lines,
        "change": sum(line.change for line in lines),
    }
    return render(request, "balancing/simulate.html", context)
