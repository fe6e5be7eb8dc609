"""Block exchanges with the BRPs: the page of a day, and the files of a day or a month."""

from datetime import date, timedelta

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from allocation.files.exchanges import DayFlows, series_of, write_exchanges
from allocation.forms.contracts import ExchangesForm
from allocation.queries import exchanges
from opcom_portal.market.periods import FIRST_YEAR, LAST_YEAR, Month, start_of
from opcom_portal.sheets.schedules import Schedule, write_schedule
from opcom_portal.web.access import EVERYONE, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.paging import paged


def _chosen_day(request: Request) -> date:
    """The day that the user asked for, or else tomorrow."""
    form = ExchangesForm(request.GET)
    day: date | None = form.cleaned_data["day"] if form.is_valid() else None
    if day and FIRST_YEAR <= day.year <= LAST_YEAR:
        return day
    return timezone.localdate() + timedelta(days=1)


@allow(*EVERYONE)
def page(request: Request) -> HttpResponse:
    day = _chosen_day(request)
    month = Month.of(day)
    month_exchanges = exchanges.month_exchanges(request.user, month)
    flows = month_exchanges.days[day.day - 1]
    brps = paged(request, "brps", month_exchanges.counterparties, "eic")
    context = {
        "form": ExchangesForm(initial={"day": day}),
        "day": day,
        "month": month,
        "exchanges": month_exchanges,
        "flows": flows,
        "brps": brps,
        "rows": [(brp, flows.bought.get(brp), flows.sold.get(brp)) for brp in brps.page],
    }
    return render(request, "allocation/exchanges.html", context)


def _schedule(period: date | Month, days: list[DayFlows]) -> Schedule:
    first_day = days[0].day
    sender, receiver = exchanges.sender_and_receiver(first_day)
    return Schedule(
        id=f"MACEE-{sender}-{period}",
        revision=exchanges.revision(Month.of(first_day)),
        sender=sender,
        receiver=receiver,
        start=start_of(first_day),
        intervals=sum(flows.intervals for flows in days),
        series=series_of(days, sender),
    )


@allow(*EVERYONE)
def file(request: Request, period: date | Month, extension: str) -> HttpResponse:
    if extension not in ("xlsx", "xml"):
        raise Http404
    if isinstance(period, Month):
        period_exchanges = exchanges.exchanges(request.user, period.first_day, period.end)
    else:
        period_exchanges = exchanges.exchanges(request.user, period, period + timedelta(days=1))
    period_exchanges.check(timezone.localdate())
    if extension == "xlsx":
        content = write_exchanges(period_exchanges.days, with_residual=period_exchanges.complete)
    else:
        content = write_schedule(_schedule(period, period_exchanges.days), timezone.now())
    return download(request, content, f"schimburi-bloc-{period}.{extension}")
