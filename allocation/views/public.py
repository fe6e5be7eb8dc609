"""The pages that need no login (7.7)."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.files.annex_writer import file_name, write_annex
from allocation.files.annexes import LAYOUTS, Annex, Row
from allocation.files.calendar import write_calendar
from allocation.models import Form, Year
from allocation.queries import public as published
from opcom_portal.web.access import public
from opcom_portal.web.downloads import download
from opcom_portal.web.exports import export_rows


@public
def calendar(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    dates = published.calendar(today)
    context = {
        "coming": [each for each in dates if each.day >= today],
        "past": [each for each in dates if each.day < today],
        "annexes": [(number, Form.annex(number).label) for number in LAYOUTS],
    }
    return render(request, "allocation/public_calendar.html", context)


@public
def calendar_file(request: HttpRequest) -> HttpResponse:
    return download(
        request, write_calendar(published.calendar(timezone.localdate()), timezone.now()), "macee.ics"
    )


@public
def blank_template(request: HttpRequest, number: int) -> HttpResponse:
    if number not in LAYOUTS:
        raise Http404
    annex = Annex(number, "", "", "", None, tuple(Row(key, None, ()) for key in LAYOUTS[number].rows))
    return download(request, write_annex(annex), file_name(annex))


@public
def participants(request: HttpRequest) -> HttpResponse:
    found = published.participants(timezone.localdate())
    rows = (
        [each["name"], each["eic"], ", ".join(each["licences"]), each["label"], each["since"]]
        for each in found
    )
    exported = export_rows(
        request, _("Participants"), [_("Company"), "EIC", _("Licence"), _("State"), _("From")], rows
    )
    return exported or render(request, "allocation/public_participants.html", {"participants": found})


@public
def totals(request: HttpRequest) -> HttpResponse:
    years = list(Year.objects.filter(sessions__month=None, sessions__run__isnull=False))
    year = next((each for each in years if str(each) == request.GET.get("year")), years[0] if years else None)
    context = {"years": years[::-1], "year": year, "totals": published.totals(year.pk) if year else []}
    return render(request, "allocation/public_totals.html", context)
