from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.forms.calendar import CalendarForm, OpenYearForm
from allocation.models import Year
from allocation.operations import calendar
from allocation.queries import chain, progress, visible
from allocation.views.common import year_or_404
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, Request, allow
from opcom_portal.web.forms import form_page


@allow(*EVERYONE)
def overview(request: Request) -> HttpResponse:
    """The year that next month belongs to, or else the newest."""
    years = Year.objects.all()
    year = years.filter(number=(Month.of(timezone.localdate()) + 1).year).first() or years.first()
    return redirect(year) if year else render(request, "allocation/no_years.html")


@allow(*EVERYONE)
def year(request: Request, number: int) -> HttpResponse:
    found, user = year_or_404(number), request.user
    context = {"year": found, "years": Year.objects.order_by("number"), "annual": found.annual}
    context["sessions"] = found.sessions.select_related("year")
    if user.oversees:
        context["steps"] = progress.year_steps(found.pk, timezone.localdate())
    else:
        context["dossiers"] = chain.dossiers(found, user, visible.licences(user))
    return render(request, "allocation/year.html", context)


@allow(Role.OPERATOR)
def open_year(request: Request) -> HttpResponse:
    return form_page(
        request,
        OpenYearForm(request),
        lambda given: calendar.open_year(**given, actor=request.user, now=timezone.now()),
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
    found = year_or_404(number)
    form = CalendarForm(request, found)
    if form.is_valid():
        with form.showing_refusals():
            calendar.reschedule(
                found, form.cleaned_data, form.session_dates(), actor=request.user, now=timezone.now()
            )
            messages.success(request, _("The calendar was saved."))
            return redirect(found)
    return render(request, "allocation/calendar.html", {"year": found, "form": form})
