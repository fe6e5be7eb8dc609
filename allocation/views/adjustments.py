"""Extraordinary adjustments: what the portal has noticed, the form, the draft and its publication."""

from dataclasses import dataclass
from datetime import date

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.forms.contracts import AdjustmentForm
from allocation.models import Adjustment, Agreement, Defaulter, Year
from allocation.operations import adjustments
from allocation.queries import drafts, failures, public, replay, visible
from allocation.queries.adjustments import AdjustmentReport, adjustment_report, is_current, pool_calculation
from allocation.views.common import year_or_404
from opcom_portal.catalogue import Step
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.records.models import Run
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import Licence, Role
from opcom_portal.web.access import OVERSEERS, Request, accepted_in, acting, allow
from opcom_portal.web.downloads import download_calculation
from opcom_portal.web.exports import export_rows


@dataclass(frozen=True)
class Finding:
    """A failure that the portal has noticed, in the reader's language."""

    licence: Licence
    cause: Defaulter.Cause
    why: str
    recorded_on: date
    first_day: date

    @classmethod
    def of(cls, failure: failures.Failure) -> "Finding":
        evidence = failure.evidence
        if isinstance(evidence, Agreement):
            facts = {"contract": evidence.title, "day": language.day(evidence.due)}
            why = _("%(contract)s was due on %(day)s.") % facts
        else:
            why = str(evidence.label)
        return cls(failure.licence, failure.cause, why, failure.recorded_on, failure.first_day)


def _findings(request: Request, year: Year) -> list[Finding]:
    return [Finding.of(failure) for failure in failures.noticed(request.user, year, timezone.localdate())]


def _adjustment_or_404(request: Request, pk: int) -> Adjustment:
    return get_object_or_404(visible.adjustments(request.user), pk=pk)


@allow(*OVERSEERS)
def overview(request: Request) -> HttpResponse:
    years = public.allocated_years().filter(number__gte=timezone.localdate().year).order_by("number")
    context = {
        "years": [(year, _findings(request, year)) for year in years],
        "adjustments": visible.adjustments(request.user),
    }
    return render(request, "allocation/adjustments.html", context)


def _form_page(
    request: Request, year: Year, form: AdjustmentForm, existing: Adjustment | None = None
) -> HttpResponse:
    if form.is_valid():
        with form.showing_refusals():
            drafted = adjustments.draft_adjustment(
                year,
                form.causes(),
                first_day=form.cleaned_data["first_day"],
                recorded_on=form.cleaned_data["recorded_on"],
                facts=form.cleaned_data["facts"],
                existing=existing,
                accepted=accepted_in(request),
                **acting(request),
            )
            messages.success(
                request, _("The draft is ready. Participants do not see it until it is published.")
            )
            return redirect(drafted)
    return render(request, "allocation/adjustment_form.html", {"form": form, "year": year})


@allow(Role.OPERATOR)
def record(request: Request, number: int) -> HttpResponse:
    """With `?licence=`, starts from what the portal noticed about those licences."""
    year = year_or_404(number)
    today = timezone.localdate()
    findings = []
    if chosen_ids := request.GET.getlist("licence"):
        findings = [finding for finding in _findings(request, year) if str(finding.licence.pk) in chosen_ids]
    earliest_day = failures.earliest_adjusted_day(year, today)
    initial = {
        "recorded_on": min((finding.recorded_on for finding in findings), default=today),
        "first_day": min((finding.first_day for finding in findings), default=earliest_day),
        "facts": "\n".join(f"{finding.licence}: {finding.why}" for finding in findings),
    }
    form = AdjustmentForm(request, initial, {finding.licence.pk: finding.cause for finding in findings})
    return _form_page(request, year, form)


@allow(Role.OPERATOR)
def edit(request: Request, pk: int) -> HttpResponse:
    adjustment = _adjustment_or_404(request, pk)
    initial = {
        "recorded_on": adjustment.recorded_on,
        "first_day": adjustment.first_day,
        "facts": adjustment.facts,
    }
    causes = {defaulter.licence_id: defaulter.cause for defaulter in adjustment.defaulters.all()}
    return _form_page(request, adjustment.year, AdjustmentForm(request, initial, causes), adjustment)


def _export(request: Request, adjustment: Adjustment, report: AdjustmentReport) -> HttpResponse | None:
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
        [effect.licence, str(row.month), row.price, row.before, row.delivered, row.remaining, row.cut]
        for effect in report.effects
        for row in effect.rows
    )
    return export_rows(request, str(adjustment), headings, rows)


def _is_stale(adjustment: Adjustment, run: Run) -> bool:
    """The draft can no longer be published: its first day has come, or the quantities have changed."""
    if not adjustment.is_open:
        return False
    return adjustment.first_day <= timezone.localdate() or not is_current(adjustment.pk, run.pk)


@allow(*OVERSEERS)
def adjustment(request: Request, pk: int) -> HttpResponse:
    adjustment = _adjustment_or_404(request, pk)
    run = visible.adjustment_run(request.user, adjustment)
    report = adjustment_report(request.user, run)
    if exported := _export(request, adjustment, report):
        return exported
    is_published = adjustment.run_id is not None
    is_stale = _is_stale(adjustment, run)
    due = adjustment.due
    context = {
        "adjustment": adjustment,
        "run": run,
        "report": report,
        "review": drafts.adjustment_review(run, report) if adjustment.is_open else None,
        "is_restated": is_published and bool(replay.restated_months(report.months)),
        "is_stale": is_stale,
        "is_late": is_published and local_day(run.publication.published_at) > due,
        "awaits_second": needs_second_person(run, request.user),
        "steps": [
            Step(_("Failure established"), True, adjustment.recorded_on),
            Step(_("Draft"), not is_stale, due),
            Step(_("Published"), is_published, due),
        ],
        "documents": visible.adjustment_notices(request.user, adjustment),
    }
    return render(request, "allocation/adjustment.html", context)


@allow(Role.OPERATOR)
@require_POST
def publish(request: Request, pk: int, run_id: int) -> HttpResponse:
    adjustment = _adjustment_or_404(request, pk)
    run = get_object_or_404(visible.runs(request.user), pk=run_id)
    adjustments.publish_adjustment(adjustment, run, **acting(request))
    messages.success(
        request, _("The adjustment is published. Notices and any replaced notes are on their way.")
    )
    return redirect(adjustment)


@allow(Role.OPERATOR)
@require_POST
def drop(request: Request, pk: int) -> HttpResponse:
    adjustments.drop_adjustment(_adjustment_or_404(request, pk), **acting(request))
    messages.success(request, _("The adjustment was dropped."))
    return redirect("allocation:adjustments")


@allow(*OVERSEERS)
def pool_file(request: Request, pk: int, index: int) -> HttpResponse:
    """One month and price of an adjustment, as a calculation of its own."""
    run = visible.adjustment_run(request.user, _adjustment_or_404(request, pk))
    calculation = pool_calculation(run, index)
    if calculation is None:
        raise Http404
    return download_calculation(request, calculation, f"{run}-{index}")
