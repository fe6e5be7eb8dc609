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
from auctions.pzu.operations import clearing
from auctions.pzu.queries import days, results
from opcom_portal.records.models import Run
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, Request, acting, allow
from opcom_portal.web.forms import form_page
from opcom_portal.web.lists import listing


@allow(*EVERYONE)
def day_list(request: Request) -> HttpResponse:
    title, empty = _("Day-ahead market"), _("No delivery day has been opened yet.")
    return listing(
        request,
        days.days(),
        tables.DayTable,
        tables.DaysFilter,
        title=title,
        empty=empty,
        template="pzu/days.html",
    )


@allow(Role.OPERATOR)
def open_days(request: Request) -> HttpResponse:
    return form_page(
        request,
        forms.DaysForm(request),
        lambda given: clearing.open_days(**given, **acting(request)),
        title=_("Open delivery days"),
        button=_("Open"),
        back=reverse("pzu:days"),
        done=_("The days are open for bids."),
    )


@allow(*EVERYONE)
def day(request: Request, pk: int) -> HttpResponse:
    found, user, now = get_object_or_404(days.days(), pk=pk), request.user, timezone.now()
    own = None if user.oversees else user.companies.all()
    bids = {
        bid.company: bid for bid in days.in_force(found).filter(**{} if own is None else {"company__in": own})
    }
    companies = dict.fromkeys((*days.members(found, own), *bids))
    if own is not None and len(companies) == 1:
        return redirect("pzu:bid", pk, next(iter(companies)).pk)
    context = {
        "day": found,
        "steps": days.progress(found, now),
        "notice": results.notice(found),
        "parties": [(company, bids.get(company)) for company in companies],
        "has_bids": bool(bids),
        "is_open": now < found.closes_at,
    }
    if user.oversees and (run := found.run or days.draft(found)):
        context |= results.overview(found, run) | {
            "run": run,
            "open_count": len(days.undetermined(run)),
            "needs_notice": not found.run_id and days.needs_notice(found, run, now),
            "is_stale": not found.run_id and run.input != days.run_input(found),
            "awaits_second": runs.needs_second_person(run, user),
        }
    return render(request, "pzu/day.html", context)


@allow(Role.OPERATOR)
@require_POST
def clear(request: Request, pk: int) -> HttpResponse:
    clearing.clear(found := get_object_or_404(days.days(), pk=pk), **acting(request))
    return redirect(found)


@allow(Role.OPERATOR)
@require_POST
def publish(request: Request, pk: int, run_id: int) -> HttpResponse:
    found = get_object_or_404(days.days(), pk=pk)
    clearing.publish(found, get_object_or_404(Run, pk=run_id, subject=found.subject), **acting(request))
    messages.success(request, _("The results are published, and each party has its trades."))
    return redirect(found)


@allow(Role.OPERATOR)
def gate(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(days.days(), pk=pk)
    return form_page(
        request,
        forms.GateForm(request, initial={"gate": found.gate}),
        lambda given: clearing.move_gate(found, given["gate"], **acting(request)),
        title=_("Move the gate closure"),
        intro=str(found),
        button=_("Save"),
        back=found.get_absolute_url(),
        done=_("This is recorded."),
        context={"ended": timezone.now() >= found.gate},
    )


@allow(Role.OPERATOR)
def notice(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(days.days(), pk=pk)
    run = days.draft(found)
    return form_page(
        request,
        forms.GateForm(
            request,
            initial={
                "gate": min(
                    found.starts_at, timezone.now() + timedelta(minutes=4 if settings.OPCOM_DEMO else 30)
                )
            },
        ),
        lambda given: clearing.give_notice(found, given["gate"], **acting(request)),
        title=_("Give notice and reopen"),
        intro=_(
            "Only these intervals reopen. The notice goes on the public page and to every participant at once (art. 7)."
        ),
        button=_("Publish the notice"),
        back=found.get_absolute_url(),
        done=_("The notice is published."),
        template="pzu/notice_form.html",
        context={
            "day": found,
            "lines": results.without_price(found, run) if run else [],
            "ended": run is None,
        },
    )


@allow(Role.OPERATOR)
@require_POST
def remove(request: Request, pk: int) -> HttpResponse:
    clearing.remove(get_object_or_404(days.days(), pk=pk), **acting(request))
    return redirect("pzu:days")
