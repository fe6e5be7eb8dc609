"""Notices and results, for anyone."""

from datetime import date

from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pzu import tables
from auctions.pzu.files import writing
from auctions.pzu.models import Day
from auctions.pzu.queries import days, results
from opcom_portal.records.models import Run
from opcom_portal.web.access import public
from opcom_portal.web.downloads import download
from opcom_portal.web.lists import listing

_WRITERS = {"csv": writing.write_results_csv, "xlsx": writing.write_results_xlsx}


def _published(zone: str, day: date) -> tuple[Day, Run]:
    found = get_object_or_404(days.days(), zone__code=zone, day=day)
    if found.run_id is None:
        raise Http404
    return found, Run.objects.defer("input").get(pk=found.run_id)


@public
def day_list(request: HttpRequest) -> HttpResponse:
    reopened = days.days().filter(later_gate__gt=timezone.now())
    return listing(
        request,
        days.days().filter(Q(run__isnull=False) | Q(later_gate__isnull=False)),
        tables.PublicDayTable,
        tables.DaysFilter,
        title=_("PZU results"),
        empty=_("The operator has not published the results yet."),
        template="pzu/public_days.html",
        context={"notices": [(each, results.notice(each)) for each in reopened]},
    )


@public
def day_page(request: HttpRequest, zone: str, day: date) -> HttpResponse:
    found = get_object_or_404(days.days(), zone__code=zone, day=day)
    shown = results.overview(*_published(zone, day)) if found.run_id else {}
    return render(request, "pzu/public_day.html", {"day": found, "notice": results.notice(found), **shown})


@public
def day_file(request: HttpRequest, zone: str, day: date, extension: str) -> HttpResponse:
    found, run = _published(zone, day)
    if extension not in _WRITERS:
        raise Http404
    content = _WRITERS[extension](found.zone.name, found.clock, run.result["intervals"])
    return download(request, content, f"rezultate-pzu-{day}-{zone}.{extension}")


@public
def interval(request: HttpRequest, zone: str, day: date, number: int) -> HttpResponse:
    found, run = _published(zone, day)
    if number not in found.clock.numbers:
        raise Http404
    context = {
        "day": found,
        "row": results.rows(found, run)[number - 1],
        "range": run.result["intervals"][number - 1].get("range"),
        "neighbours": [each for each in (number - 1, number + 1) if each in found.clock.numbers],
    }
    return render(request, "pzu/interval.html", context | results.curves(run, number))
