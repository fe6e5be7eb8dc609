"""Notices and results, for anyone."""

from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pzu import tables
from auctions.pzu.files.results import results_csv, results_workbook
from auctions.pzu.models import Day
from auctions.pzu.queries import days, results
from auctions.pzu.views import charts
from opcom_portal.web.access import public
from opcom_portal.web.downloads import download
from opcom_portal.web.lists import listing

_WRITERS = {"csv": results_csv, "xlsx": results_workbook}


def _delivery_day(zone: str, day: date) -> Day:
    delivery_day = days.public_day(zone, day)
    if delivery_day is None:
        raise Http404
    return delivery_day


@public
def day_list(request: HttpRequest) -> HttpResponse:
    reopened_days = days.public_reopened_days(timezone.now())
    return listing(
        request,
        days.public_days_with_news(),
        tables.PublicDayTable,
        tables.DaysFilter,
        title=_("PZU results"),
        empty=_("The operator has not published the results yet."),
        template="pzu/public_days.html",
        context={"notices": [(day, results.public_notice(day)) for day in reopened_days]},
    )


@public
def day_page(request: HttpRequest, zone: str, day: date) -> HttpResponse:
    delivery_day = _delivery_day(zone, day)
    published = results.public_results(delivery_day)
    context = {
        "day": delivery_day,
        "notice": results.public_notice(delivery_day),
        "withdrawal": results.withdrawal(delivery_day),
        "results": published,
        "charts": charts.day_charts(published.intervals) if published else [],
    }
    return render(request, "pzu/public_day.html", context)


@public
def day_file(request: HttpRequest, zone: str, day: date, extension: str) -> HttpResponse:
    delivery_day = _delivery_day(zone, day)
    published = results.public_results(delivery_day)
    withdrawal = results.withdrawal(delivery_day)
    if not (published or withdrawal) or extension not in _WRITERS:
        raise Http404
    intervals = published.intervals if published else []
    content = _WRITERS[extension](delivery_day.zone.name, delivery_day.clock, intervals, withdrawal)
    return download(request, content, f"rezultate-pzu-{day}-{zone}.{extension}")


@public
def interval(request: HttpRequest, zone: str, day: date, number: int) -> HttpResponse:
    delivery_day = _delivery_day(zone, day)
    details = results.public_interval(delivery_day, number)
    if delivery_day.is_withdrawn:
        return redirect("pzu:public_day", zone, day)
    if details is None:
        raise Http404
    numbers = delivery_day.clock.numbers
    context = {
        "day": delivery_day,
        "withdrawal": results.withdrawal(delivery_day),
        "totals": details.totals,
        "price_range": details.price_range,
        "curves": details.curves,
        "chart": charts.curves_chart(details.curves),
        "previous": number - 1 if number - 1 in numbers else None,
        "next": number + 1 if number + 1 in numbers else None,
    }
    return render(request, "pzu/interval.html", context)
