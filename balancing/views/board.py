"""A day's notifications, and the BRP's aggregate for the TSO."""

from datetime import date, timedelta

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from balancing import forms, parameters, workbooks
from balancing.files.schedules import series_of
from balancing.queries import members, summaries
from balancing.queries.board import Board, energy
from balancing.views.common import WHOLE_BRP, brp_or_404, choose_brp, download_table
from opcom_portal.market.periods import Month, days_between, start_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.schedules import Schedule, write_schedule
from opcom_portal.web.access import Request, allow
from opcom_portal.web.downloads import download


@allow(*WHOLE_BRP)
def index(request: Request) -> HttpResponse:
    return choose_brp(
        request, _("Notifications"), "balancing:board", timezone.localdate() + timedelta(days=1)
    )


@allow(*WHOLE_BRP)
def board(request: Request, brp_id: int, day: date) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    if (chosen := forms.DayForm(request.GET)).is_valid():
        return redirect("balancing:board", brp.pk, chosen.cleaned_data["day"])
    flows = (found := Board(brp, [day])).aggregate()
    context = {
        "brp": brp,
        "day": day,
        "month": Month.of(day),
        "form": forms.DayForm(initial={"day": day}),
        "gate": parameters.gate_for(day),
        "lines": (lines := found.lines()),
        "missing": sum(line.series is None for line in lines),
        "mismatches": found.mismatches(),
        "open": sum(-flow.sign * energy(power) for flow, power in flows.items()),
        "aggregate": [(summaries.flow_label(flow), energy(power)) for flow, power in flows.items()],
    }
    return render(request, "balancing/board.html", context)


@allow(*WHOLE_BRP)
def schedule(request: Request, brp_id: int, period: date | Month, extension: str) -> HttpResponse:
    brp, days = (
        brp_or_404(request, brp_id),
        days_between(period.first_day, period.end) if isinstance(period, Month) else [period],
    )
    if extension not in ("xml", "xlsx"):
        raise Http404
    found, name = Board(brp, days), f"notificare-{brp.eic}-{period}"
    flows, grid = found.aggregate(), found.grid
    if extension == "xlsx":
        written = workbooks.trades(
            "Notificarea agregată a PRE",
            grid,
            days,
            workbooks.flows_out(dict(flows)),
            {"PRE": f"{brp} ({brp.eic})"},
        )
        return download_table(request, written, name, brp)
    if (tso := members.tso_on(days[0])) is None:
        raise Refusal(
            _("A schedule is addressed to the TSO, and no company holds an OTS licence on that day.")
        )
    chosen, start = grid.on(days), start_of(days[0], grid.zone)
    series = series_of({flow: power[chosen] for flow, power in flows.items()}, brp.eic)
    document = Schedule(
        f"{brp.eic}-{period}", found.revision, brp.eic, tso.eic, start, int(chosen.sum()), series
    )
    return download(request, write_schedule(document, timezone.now()), f"{name}.xml", company=brp)
