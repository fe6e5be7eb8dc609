from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.forms.contracts import AdjustmentForm
from allocation.models import Adjustment, Year
from allocation.operations import adjustments
from allocation.queries import adjusting, standing, visible
from allocation.views.common import year_or_404
from opcom_portal.caching.answers import remembered
from opcom_portal.catalogue import Step
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Run
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, allow
from opcom_portal.web.downloads import download_run
from opcom_portal.web.exports import export_rows


@allow(*OVERSEERS)
def overview(request: Request) -> HttpResponse:
    today = timezone.localdate()
    years = Year.objects.filter(
        number__gte=today.year, sessions__month=None, sessions__run__isnull=False
    ).order_by("number")
    context = {
        "years": [(year, adjusting.findings(year, today)) for year in years],
        "adjustments": visible.adjustments(request.user),
    }
    return render(request, "allocation/adjustments.html", context)


def _form_page(
    request: Request, year: Year, form: AdjustmentForm, existing: Adjustment | None = None
) -> HttpResponse:
    if form.is_valid():
        given = {name: form.cleaned_data[name] for name in ("first_day", "recorded_on", "facts")}
        with form.showing_refusals():
            made = adjustments.draft_adjustment(
                year, form.causes(), **given, actor=request.user, now=timezone.now(), existing=existing
            )
            messages.success(
                request, _("The draft is ready. Participants do not see it until it is published.")
            )
            return redirect(made)
    return render(request, "allocation/adjustment_form.html", {"form": form, "year": year})


@allow(Role.OPERATOR)
def record(request: Request, number: int) -> HttpResponse:
    """With `?licence=`, starts from what the portal noticed about those licences."""
    year, today = year_or_404(number), timezone.localdate()
    chosen = request.GET.getlist("licence")
    found = (
        [each for each in adjusting.findings(year, today) if str(each.licence.pk) in chosen] if chosen else []
    )
    initial: dict[str, Any] = {
        "recorded_on": min((each.recorded_on for each in found), default=today),
        "first_day": min(
            (each.first_day for each in found), default=max(today + timedelta(days=1), date(number, 1, 1))
        ),
        "facts": "\n".join(f"{each.licence}: {each.why}" for each in found),
    }
    return _form_page(
        request, year, AdjustmentForm(request, initial, {each.licence.pk: each.cause for each in found})
    )


@allow(Role.OPERATOR)
def edit(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.adjustments(request.user), pk=pk)
    initial = {"recorded_on": found.recorded_on, "first_day": found.first_day, "facts": found.facts}
    form = AdjustmentForm(request, initial, dict(found.defaulters.values_list("licence", "cause")))
    return _form_page(request, found.year, form, found)


def _shown_run(request: Request, found: Adjustment) -> Run:
    versions = records.runs(request.user).filter(subject=found.subject).defer("input", "result")
    return (versions.filter(pk=found.run_id) if found.run_id else versions)[0]


@remembered
def _matrix(run_id: int) -> Json:
    run = Run.objects.get(pk=run_id)
    effects = adjusting.effects(run, list(standing.all_licences().select_related("company")))
    months = sorted({row["month"] for effect in effects for row in effect["rows"]})
    for effect in effects:
        effect["cuts"] = [
            -sum((row["cut"] for row in effect["rows"] if row["month"] == month), Decimal(0))
            for month in months
        ]
    return {
        "months": [Month.parse(month) for month in months],
        "by_company": effects,
        "effects": sorted(effects, key=lambda effect: -effect["cut"]),
        "pools": [{name: pool[name] for name in ("first_day", "price")} for pool in run.input["pools"]],
    }


@allow(*OVERSEERS)
def adjustment(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.adjustments(request.user), pk=pk)
    run, published = _shown_run(request, found), found.run_id is not None
    matrix = _matrix(run.pk)
    headings = [
        _("Participant"),
        _("Month"),
        _("Price (lei/MWh)"),
        _("Before (MWh)"),
        _("Delivered (MWh)"),
        _("Remaining (MWh)"),
        _("Cut (MWh)"),
    ]
    rows = (
        [
            effect["licence"],
            row["month"],
            Decimal(row["price"]),
            *(row[name] for name in ("before", "delivered", "remaining", "cut")),
        ]
        for effect in matrix["by_company"]
        for row in effect["rows"]
    )
    stale = found.is_open and (
        found.first_day <= timezone.localdate() or not adjusting.is_current(found.pk, run.pk)
    )
    context = {
        "adjustment": found,
        "run": run,
        "is_stale": stale,
        "is_late": published and local_day(run.publication.published_at) > found.due,
        "awaits_second": needs_second_person(run, request.user),
        "steps": [
            Step(_("Failure established"), True, found.recorded_on),
            Step(_("Draft"), not stale, found.due),
            Step(_("Published"), published, found.due),
        ],
        "documents": found.notices.select_related("company", "replacement").defer(
            "content", "replacement__content"
        ),
        **matrix,
    }
    return export_rows(request, str(found), headings, rows) or render(
        request, "allocation/adjustment.html", context
    )


@allow(Role.OPERATOR)
@require_POST
def publish(request: Request, pk: int, run_id: int) -> HttpResponse:
    found, run = (
        get_object_or_404(visible.adjustments(request.user), pk=pk),
        get_object_or_404(Run, pk=run_id),
    )
    adjustments.publish_adjustment(found, run, actor=request.user, now=timezone.now())
    messages.success(
        request, _("The adjustment is published. Notices and any replaced notes are on their way.")
    )
    return redirect(found)


@allow(Role.OPERATOR)
@require_POST
def drop(request: Request, pk: int) -> HttpResponse:
    adjustments.drop_adjustment(
        get_object_or_404(visible.adjustments(request.user), pk=pk), actor=request.user, now=timezone.now()
    )
    messages.success(request, _("The adjustment was dropped."))
    return redirect("allocation:adjustments")


@allow(*OVERSEERS)
def pool_file(request: Request, pk: int, index: int) -> HttpResponse:
    run = _shown_run(request, get_object_or_404(visible.adjustments(request.user), pk=pk))
    if index >= len(run.input["pools"]):
        raise Http404
    return download_run(request, run.input["pools"][index], run.result["pools"][index], f"{run}-{index}")
