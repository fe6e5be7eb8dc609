"""Sessions, their runs, and each participant's result."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation import tables
from allocation.forms.calendar import RunForm
from allocation.models import Session
from allocation.operations import sessions
from allocation.queries import drafts, progress, reopenings, results, session_runs, visible
from allocation.queries.results import MonthTotals
from allocation.views.common import session_or_404
from allocation.views.steps import participant_steps, session_steps
from opcom_portal import catalogue
from opcom_portal.market.periods import Month, month_name
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, acting, allow
from opcom_portal.web.charts import bar_chart
from opcom_portal.web.downloads import download_calculation
from opcom_portal.web.lists import listing


def _month_chart(totals: MonthTotals) -> Json:
    bars = {
        _("Supply"): totals.supply,
        _("Demand"): totals.requested,
        _("Demand that counts"): totals.counted,
        _("Traded"): totals.traded,
    }
    return bar_chart(list(bars), {"MWh": list(bars.values())}, "MWh")


def _year_chart(months: list[MonthTotals]) -> Json:
    series = {
        _("Supply"): [totals.supply for totals in months],
        _("Demand"): [totals.requested for totals in months],
        _("Traded"): [totals.traded for totals in months],
    }
    return bar_chart([month_name(totals.month.number)[:3] for totals in months], series, "MWh")


def _next_pages(session: Session) -> list[tuple[object, str]]:
    """Where the work goes on after a published monthly session, as labels and addresses."""
    if not (session.month and session.run_id):
        return []
    return [(label, reverse(route, args=[session.month])) for route, label in catalogue.month_pages.items()]


def _participant_page(request: Request, session: Session) -> HttpResponse:
    user = request.user
    today = timezone.localdate()
    forecasts = progress.monthly_forecasts(session, user) if session.month else []
    forecasts_due = session.forecasts_due if session.run_id is None else None
    context = {
        "session": session,
        "next_pages": _next_pages(session),
        "steps": participant_steps(session, forecasts, today),
        "forecasts": forecasts,
        "is_adjusted": results.is_adjusted(session),
        "reopening": reopenings.pending_reopening(session),
        "takes_forecasts": forecasts_due and today <= forecasts_due,
        "takes_amendments": forecasts_due and today <= session.amendments_due,
        "allocations": visible.allocations(user).filter(session=session).order_by("licence", "month"),
    }
    if result := results.participant_result(user, session):
        context |= {"is_correction": result.is_correction, "left_out": result.left_out}
    return render(request, "allocation/session_participant.html", context)


def _compared_with(review: drafts.DraftReview) -> str:
    if review.replaced_version:
        return f"v{review.replaced_version}"
    return str(review.earlier_session or _("Before"))


def _overseer_page(request: Request, session: Session) -> HttpResponse:
    user = request.user
    session_progress = progress.SessionProgress(session, user, timezone.localdate())
    run = session_progress.run_in_hand
    draft = session_progress.draft
    report = results.run_report(user, run) if run else None
    summary = report.summary if report else session_progress.provisional_summary
    context = {
        "session": session,
        "next_pages": _next_pages(session),
        "is_adjusted": results.is_adjusted(session),
        "progress": session_progress,
        "steps": session_steps(session_progress),
        "run": run,
        "report": report,
        "left_out": summary.left_out,
        "totals": summary.totals,
        "chart": _month_chart(summary.totals[0]) if session.month else _year_chart(summary.totals),
        "traded": any(totals.traded for totals in summary.totals),
        "is_early": sessions.is_early(session, timezone.now()),
        "awaits_second": draft is not None and needs_second_person(draft, user),
        "reopening": reopenings.pending_reopening(session),
        "is_before_deadline": session_progress.today <= session.last_deadline,
    }
    if draft and not session_progress.is_stale:
        review = drafts.session_review(session.pk, draft.pk)
        context |= {"review": review, "compared_with": _compared_with(review)}
    return render(request, "allocation/session.html", context)


@allow(*EVERYONE)
def session(request: Request, pk: int) -> HttpResponse:
    page = _overseer_page if request.user.oversees else _participant_page
    return page(request, session_or_404(pk))


def _reason(request: Request) -> str:
    form = RunForm(request)
    if not form.is_valid():
        raise Refusal(str(form.errors["reason"][0]), code="macee.reason_invalid")
    return form.cleaned_data["reason"]


@allow(Role.OPERATOR)
@require_POST
def make_draft(request: Request, pk: int) -> HttpResponse:
    session = session_or_404(pk)
    sessions.run_session(session, reason=_reason(request), **acting(request))
    messages.success(request, _("The draft is ready. Participants do not see it until it is published."))
    return redirect(session)


def _run_and_session(request: Request, pk: int, month: Month | None = None) -> tuple[Run, Session]:
    """Not found unless the run is a session's and, where a month is named, delivers in it."""
    run = get_object_or_404(visible.runs(request.user), pk=pk)
    session = results.session_of(run)
    if session is None or (month and month not in session.months):
        raise Http404
    return run, session


@allow(Role.OPERATOR)
@require_POST
def publish(request: Request, pk: int) -> HttpResponse:
    draft, session = _run_and_session(request, pk)
    sessions.publish_session(session, draft, early_reason=_reason(request), **acting(request))
    messages.success(request, _("The session is published, and its participants are being told."))
    return redirect(session)


@allow(*OVERSEERS)
def run(request: Request, pk: int, month: Month | None = None) -> HttpResponse:
    run, session = _run_and_session(request, pk, month)
    report = results.run_report(request.user, run, month)
    context = {
        "session": session,
        "month": month,
        "run": run,
        "report": report,
        "left_out": report.summary.left_out,
        "totals": [totals for totals in report.summary.totals if month in (None, totals.month)],
    }
    return render(request, "allocation/run.html", context)


@allow(*OVERSEERS)
def run_month_file(request: Request, pk: int, month: Month) -> HttpResponse:
    """One month of a run, as a calculation of its own."""
    run, _session = _run_and_session(request, pk, month)
    return download_calculation(request, session_runs.month_calculation(run, month), f"{run}-{month}")


@allow(*EVERYONE)
def allocations(request: Request) -> HttpResponse:
    return listing(
        request,
        visible.allocations(request.user).order_by("-month", "pk"),
        tables.AllocationTable,
        tables.AllocationFilter,
        title=_("Allocations"),
        empty=_("No allocations. They appear when a session is published."),
    )


@allow(*EVERYONE)
def why(request: Request, pk: int) -> HttpResponse:
    allocation = get_object_or_404(visible.all_allocations(request.user), pk=pk)
    explanation = results.explain(allocation)
    context = {
        "allocation": allocation,
        "is_adjusted": results.is_adjusted(allocation.session),
        "why": explanation,
        "totals": explanation.totals,
    }
    return render(request, "allocation/why.html", context)
