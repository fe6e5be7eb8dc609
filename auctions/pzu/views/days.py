"""Delivery days, as staff run them."""

from datetime import timedelta

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from auctions.pzu import forms, tables
from auctions.pzu.models import Day
from auctions.pzu.operations import clearing, days
from auctions.pzu.operations.day_corrections import CORRECT_GATE, NewGate
from auctions.pzu.queries import bids, clearings, results, review
from auctions.pzu.queries.days import public_days
from auctions.pzu.views import charts, progress
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, Request, accepted_in, acting, allow
from opcom_portal.web.changes import change_form_page
from opcom_portal.web.forms import form_page
from opcom_portal.web.lists import listing


def _delivery_day(pk: int) -> Day:
    return get_object_or_404(public_days(), pk=pk)


@allow(*EVERYONE)
def day_list(request: Request) -> HttpResponse:
    return listing(
        request,
        public_days(),
        tables.DayTable,
        tables.DaysFilter,
        title=_("Day-ahead market"),
        empty=_("No delivery day has been opened yet."),
        template="pzu/days.html",
    )


@allow(Role.OPERATOR)
def open_days(request: Request) -> HttpResponse:
    return form_page(
        request,
        forms.DaysForm(request),
        lambda cleaned: days.open_days(**cleaned, **acting(request)),
        title=_("Open delivery days"),
        button=_("Open"),
        back=reverse("pzu:days"),
        done=_("The days are open for bids."),
    )


@allow(*EVERYONE)
def day(request: Request, pk: int) -> HttpResponse:
    """A participant that bids for one company goes straight to that company's bid."""
    delivery_day = _delivery_day(pk)
    now = timezone.now()
    participants = bids.participants(request.user, delivery_day)
    if not request.user.oversees and len(participants) == 1:
        return redirect("pzu:bid", pk, participants[0].company.pk)
    context: dict[str, object] = {
        "day": delivery_day,
        "steps": progress.day_steps(delivery_day, now),
        "notice": results.public_notice(delivery_day),
        "participants": participants,
        "withdrawal": results.withdrawal(delivery_day),
        "is_in_use": request.user.is_operator
        and (delivery_day.bids.exists() or clearings.has_runs(delivery_day)),
        "is_open": now < delivery_day.closes_at,
        "is_past_first_gate": now >= delivery_day.gate,
        "is_before_delivery": now < delivery_day.starts_at,
    }
    status = clearings.clearing_status(request.user, delivery_day, now)
    if status:
        day_results = results.day_results(delivery_day, status.run)
        context |= {
            "clearing": status,
            "results": day_results,
            "charts": charts.day_charts(day_results.intervals),
            "needs_second_person": runs.needs_second_person(status.run, request.user),
        }
        if not delivery_day.run_id:
            context["comparisons"] = review.comparisons(delivery_day, day_results)
    if request.user.oversees:
        context["accepted_warnings"] = review.warnings_in_force(delivery_day)
    return render(request, "pzu/day.html", context)


@allow(Role.OPERATOR)
@require_POST
def clear(request: Request, pk: int) -> HttpResponse:
    delivery_day = _delivery_day(pk)
    clearing.clear(delivery_day, **acting(request))
    return redirect(delivery_day)


@allow(Role.OPERATOR)
@require_POST
def publish(request: Request, pk: int, run_id: int) -> HttpResponse:
    delivery_day = _delivery_day(pk)
    run = get_object_or_404(clearings.runs(request.user, delivery_day), pk=run_id)
    clearing.publish(delivery_day, run, **acting(request))
    messages.success(request, _("The results are published, and each party has its trades."))
    return redirect(delivery_day)


@allow(Role.OPERATOR)
def gate(request: Request, pk: int) -> HttpResponse:
    delivery_day = _delivery_day(pk)
    return form_page(
        request,
        forms.GateForm(request, initial={"gate": delivery_day.gate}),
        lambda cleaned: days.move_gate(
            delivery_day, cleaned["gate"], accepted=accepted_in(request), **acting(request)
        ),
        title=_("Move the gate closure"),
        intro=str(delivery_day),
        button=_("Save"),
        back=delivery_day.get_absolute_url(),
        done=_("This is recorded."),
        context={"ended": timezone.now() >= delivery_day.gate},
    )


@allow(Role.OPERATOR)
def correct_gate(request: Request, pk: int) -> HttpResponse:
    form = forms.GateCorrectionForm(request)
    return change_form_page(
        request, CORRECT_GATE, _delivery_day(pk), form, lambda cleaned: NewGate(gate=cleaned["gate"])
    )


@allow(Role.OPERATOR)
def notice(request: Request, pk: int) -> HttpResponse:
    delivery_day = _delivery_day(pk)
    draft = clearings.visible_draft(request.user, delivery_day)
    time_for_new_bids = timedelta(minutes=4 if settings.OPCOM_DEMO else 30)
    suggested_gate = min(delivery_day.starts_at, timezone.now() + time_for_new_bids)
    return form_page(
        request,
        forms.GateForm(request, initial={"gate": suggested_gate}),
        lambda cleaned: clearing.give_notice(delivery_day, cleaned["gate"], **acting(request)),
        title=_("Give notice and reopen"),
        intro=_(
            "Only these intervals reopen. The notice goes on the public page and to every participant at once (art. 7)."
        ),
        button=_("Publish the notice"),
        back=delivery_day.get_absolute_url(),
        done=_("The notice is published."),
        template="pzu/notice_form.html",
        context={
            "day": delivery_day,
            "lines": results.notice_lines(delivery_day, draft) if draft else [],
            "accepted_warnings": review.warnings_in_force(delivery_day),
            "ended": draft is None,
        },
    )


@allow(Role.OPERATOR)
@require_POST
def remove(request: Request, pk: int) -> HttpResponse:
    days.remove(_delivery_day(pk), **acting(request))
    return redirect("pzu:days")
