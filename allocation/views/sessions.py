"""Sessions, their runs, and each participant's result."""

from decimal import Decimal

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
from allocation.queries import progress, results, visible
from allocation.rules.calculations import months_of
from opcom_portal import catalogue
from opcom_portal.market.periods import Month, month_name
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Run
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, allow
from opcom_portal.web.charts import bar_chart
from opcom_portal.web.downloads import download_run
from opcom_portal.web.lists import listing


def _session(pk: int) -> Session:
    return get_object_or_404(Session.objects.select_related("year"), pk=pk)


def _chart(totals: list[Json]) -> Json:
    names = {
        "supply": _("Supply"),
        "requested": _("Demand"),
        "counted": _("Demand that counts"),
        "traded": _("Traded"),
    }
    if len(totals) == 1:
        return bar_chart(list(names.values()), {"MWh": [totals[0][key] for key in names]}, "MWh")
    del names["counted"]
    labels = [month_name(row["month"].number)[:3] for row in totals]
    return bar_chart(labels, {name: [row[key] for row in totals] for key, name in names.items()}, "MWh")


def _next_pages(session: Session) -> list[tuple[object, str]]:
    if not (session.month and session.run_id):
        return []
    return [(label, reverse(route, args=[session.month])) for route, label in catalogue.month_pages.items()]


def _own_session(request: Request, found: Session) -> HttpResponse:
    user, today = request.user, timezone.localdate()
    forecasts = progress.monthly_forecasts(found, user) if found.month else []
    due = found.forecasts_due if found.run_id is None else None
    run = records.shared_run(found.run_id) if found.run_id else None
    context = {
        "session": found,
        "run": run,
        "next_pages": _next_pages(found),
        "steps": progress.own_steps(found, forecasts, today),
        "forecasts": forecasts,
        "is_adjusted": results.is_adjusted(found),
        "takes_forecasts": due and today <= due,
        "takes_amendments": due and today <= found.amendments_due,
        "allocations": visible.allocations(user).filter(session=found).order_by("licence", "month"),
        "left_out": results.left_out(run.input, user) if run else [],
    }
    return render(request, "allocation/session_own.html", context)


@allow(*EVERYONE)
def session(request: Request, pk: int) -> HttpResponse:
    found, user, now = _session(pk), request.user, timezone.now()
    if not user.oversees:
        return _own_session(request, found)
    stand = progress.SessionProgress(found, user, timezone.localdate())
    shown = stand.published if stand.is_stale else stand.draft or stand.published
    report = results.report(shown.pk, None) if shown else None
    outline = report.outline if report else progress.preview(found.pk)
    context = {
        "session": found,
        "next_pages": _next_pages(found),
        "is_adjusted": results.is_adjusted(found),
        "stand": stand,
        "run": shown,
        "report": report,
        "left_out": outline.left_out,
        "totals": outline.totals,
        "chart": _chart(outline.totals),
        "traded": any(Decimal(row["traded"]) for row in outline.totals),
        "is_early": sessions.is_early(found, now),
        "awaits_second": stand.draft is not None and needs_second_person(stand.draft, user),
    }
    return render(request, "allocation/session.html", context)


def _reason(request: Request) -> str:
    form = RunForm(request)
    if not form.is_valid():
        raise Refusal(str(form.errors["reason"][0]))
    return form.cleaned_data["reason"]


@allow(Role.OPERATOR)
@require_POST
def make_draft(request: Request, pk: int) -> HttpResponse:
    found = _session(pk)
    sessions.run_session(found, actor=request.user, now=timezone.now(), reason=_reason(request))
    messages.success(request, _("The draft is ready. Participants do not see it until it is published."))
    return redirect(found)


def _run_and_session(request: Request, pk: int) -> tuple[Run, Session]:
    found = get_object_or_404(records.runs(request.user).defer("input", "result"), pk=pk)
    if (of_session := results.session_of(found)) is None:
        raise Http404
    return found, of_session


@allow(Role.OPERATOR)
@require_POST
def publish(request: Request, pk: int) -> HttpResponse:
    draft, found = _run_and_session(request, pk)
    sessions.publish_session(
        found, draft, actor=request.user, now=timezone.now(), early_reason=_reason(request)
    )
    messages.success(request, _("The session is published, and its participants are being told."))
    return redirect(found)


@allow(*OVERSEERS)
def run(request: Request, pk: int, month: Month | None = None) -> HttpResponse:
    found, of_session = _run_and_session(request, pk)
    if month and month not in of_session.months:
        raise Http404
    report = results.report(found.pk, month)
    context = {
        "session": of_session,
        "month": month,
        "run": found,
        "report": report,
        "left_out": report.outline.left_out,
        "totals": [row for row in report.outline.totals if month in (None, row["month"])],
    }
    return render(request, "allocation/run.html", context)


@allow(*OVERSEERS)
def run_month_file(request: Request, pk: int, month: Month) -> HttpResponse:
    """One month of a run, as a calculation of its own."""
    found, of_session = _run_and_session(request, pk)
    if month not in of_session.months:
        raise Http404
    index = of_session.months.index(month)
    return download_run(
        request, months_of(found.input)[index], months_of(found.result)[index], f"{found}-{month}"
    )


@allow(*EVERYONE)
def allocations(request: Request) -> HttpResponse:
    rows, empty = (
        visible.allocations(request.user).order_by("-month", "pk"),
        _("No allocations. They appear when a session is published."),
    )
    return listing(
        request, rows, tables.AllocationTable, tables.AllocationFilter, title=_("Allocations"), empty=empty
    )


@allow(*EVERYONE)
def why(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.all_allocations(request.user), pk=pk)
    return render(
        request,
        "allocation/why.html",
        {
            "allocation": found,
            "is_adjusted": results.is_adjusted(found.session),
            **results.explanation(found),
        },
    )
