"""A year of application: its page, its opening and its calendar."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.forms.calendar import CalendarForm, OpenYearForm
from allocation.operations import calendar
from allocation.queries import chain, progress, public, visible
from allocation.views.common import year_or_404
from allocation.views.steps import steps_by_side
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, Request, acting, allow
from opcom_portal.web.forms import PortalForm, form_page


@allow(*EVERYONE)
def overview(request: Request) -> HttpResponse:
    """Goes to the year that next month belongs to, or else the newest."""
    next_month = Month.of(timezone.localdate()) + 1
    year = public.years().filter(number=next_month.year).first() or public.years().first()
    return redirect(year) if year else render(request, "allocation/no_years.html")


@allow(*EVERYONE)
def year(request: Request, number: int) -> HttpResponse:
    year = year_or_404(number)
    user = request.user
    context = {
        "year": year,
        "years": public.years().order_by("number"),
        "sessions": public.sessions().filter(year=year),
    }
    if user.oversees:
        context["steps"] = steps_by_side(progress.chain_board(user, year).progress, timezone.localdate())
    else:
        context["dossiers"] = chain.dossiers(year, user, visible.licences(user))
    return render(request, "allocation/year.html", context)


@allow(Role.OPERATOR)
def open_year(request: Request) -> HttpResponse:
    return form_page(
        request,
        OpenYearForm(request),
        lambda fields: calendar.open_year(**fields, **acting(request)),
        title=_("Open a MACEE year"),
        intro=_(
            "Deadlines come from the parameters. You can move any date afterwards, in the year's calendar."
        ),
        button=_("Open the year"),
        back=reverse("allocation:overview"),
        done=_("The year is open."),
    )


@allow(Role.OPERATOR)
def edit_calendar(request: Request, number: int) -> HttpResponse:
    year = year_or_404(number)
    form = CalendarForm(request, year)
    if form.is_valid():
        with form.showing_refusals():
            calendar.reschedule(year, form.cleaned_data, form.session_dates(), **acting(request))
            messages.success(request, _("The calendar was saved."))
            return redirect(year)
    context = {"year": year, "form": form, "earlier_month": public.month_before_first(year)}
    return render(request, "allocation/calendar.html", context)


@allow(Role.OPERATOR)
def add_month(request: Request, number: int, month: Month) -> HttpResponse:
    year = year_or_404(number)
    return form_page(
        request,
        PortalForm(request),
        lambda _fields: calendar.add_earlier_month(year, month, **acting(request)),
        title=_("Add a session for %(month)s") % {"month": month.label},
        intro=_(
            "The month is then allocated and invoiced in the portal. Do not add a month that was settled elsewhere."
        ),
        button=_("Confirm"),
        back=year.get_absolute_url(),
        done=_("The calendar was saved."),
    )
