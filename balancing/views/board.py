"""A day's notifications, and the BRP's aggregate for the TSO."""

from datetime import date, timedelta

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from balancing import forms, parameters, workbooks
from balancing.files.schedules import series_of
from balancing.queries import members
from balancing.queries.board import Board, energy
from balancing.views.common import WHOLE_BRP, brp_or_404, choose_brp, download_table
from balancing.views.summaries import flow_label
from opcom_portal.market.periods import Month, days_between, start_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.schedules import Schedule, write_schedule
from opcom_portal.web.access import Request, allow
from opcom_portal.web.downloads import download


@allow(*WHOLE_BRP)
def index(request: Request) -> HttpResponse:
    tomorrow = timezone.localdate() + timedelta(days=1)
    return choose_brp(request, _("Notifications"), "balancing:board", tomorrow)


@allow(*WHOLE_BRP)
def board(request: Request, brp_id: int, day: date) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    day_form = forms.DayForm(request.GET)
    if day_form.is_valid():
        return redirect("balancing:board", brp.pk, day_form.cleaned_data["day"])
    day_board = Board(brp, [day])
    lines = day_board.lines()
    energies = {flow: energy(power) for flow, power in day_board.aggregate().items()}
    context = {
        "brp": brp,
        "day": day,
        "month": Month.of(day),
        "form": forms.DayForm(initial={"day": day}),
        "gate": parameters.gate_for(day),
        "lines": lines,
        "missing": sum(line.series is None for line in lines),
        "mismatches": day_board.mismatches(),
        "open_position": sum(-flow.sign * total for flow, total in energies.items()),
        "aggregate": [(flow_label(flow), total) for flow, total in energies.items()],
    }
    return render(request, "balancing/board.html", context)


def _tso_schedule(period_board: Board, period: date | Month) -> Schedule:
    brp = period_board.brp
    grid = period_board.grid
    first_day = period_board.days[0]
    tso = members.tso_on(first_day)
    if tso is None:
        message = _("A schedule is addressed to the TSO, and no company holds an OTS licence on that day.")
        raise Refusal(message, code="brp.no_tso")
    intervals = grid.on(period_board.days)
    powers = {flow: power[intervals] for flow, power in period_board.aggregate().items()}
    return Schedule(
        f"{brp.eic}-{period}",
        period_board.revision,
        brp.eic,
        tso.eic,
        start_of(first_day, grid.zone),
        int(intervals.sum()),
        series_of(powers, brp.eic),
    )


@allow(*WHOLE_BRP)
def schedule(request: Request, brp_id: int, period: date | Month, extension: str) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    if extension not in ("xml", "xlsx"):
        raise Http404
    days = days_between(period.first_day, period.end) if isinstance(period, Month) else [period]
    period_board = Board(brp, days)
    name = f"notificare-{brp.eic}-{period}"
    if extension == "xlsx":
        return download_table(request, workbooks.aggregate_notification(period_board), name, brp)
    content = write_schedule(_tso_schedule(period_board, period), timezone.now())
    return download(request, content, f"{name}.xml", company=brp)
