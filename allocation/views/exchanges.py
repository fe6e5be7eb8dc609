from datetime import date, timedelta

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from allocation.files.exchanges import series_of, write_exchanges
from allocation.forms.contracts import ExchangesForm
from allocation.queries import exchanges
from opcom_portal.market.periods import FIRST_YEAR, LAST_YEAR, Month, start_of
from opcom_portal.sheets.schedules import Schedule, write_schedule
from opcom_portal.web.access import EVERYONE, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.paging import paged


@allow(*EVERYONE)
def page(request: Request) -> HttpResponse:
    form = ExchangesForm(request.GET)
    day = form.cleaned_data["day"] if form.is_valid() else None
    if day is None or not FIRST_YEAR <= day.year <= LAST_YEAR:
        day = timezone.localdate() + timedelta(days=1)
    month = Month.of(day)
    found = exchanges.month_exchanges(request.user, month)
    flows, brps = found.days[day.day - 1], paged(request, "brps", found.counterparties, "eic")
    context = {
        "form": ExchangesForm(initial={"day": day}),
        "day": day,
        "month": month,
        "exchanges": found,
        "flows": flows,
        "brps": brps,
        "rows": [(brp, flows.bought.get(brp), flows.sold.get(brp)) for brp in brps.page],
        "residual_energy": sum(each.residual * each.intervals / 4 for each in found.days),
    }
    return render(request, "allocation/exchanges.html", context)


@allow(*EVERYONE)
def file(request: Request, period: date | Month, extension: str) -> HttpResponse:
    if extension not in ("xlsx", "xml"):
        raise Http404
    first, end = (
        (period.first_day, period.end) if isinstance(period, Month) else (period, period + timedelta(days=1))
    )
    found = exchanges.exchanges(request.user, first, end)
    found.check(timezone.localdate())
    if extension == "xlsx":
        content = write_exchanges(found.days, with_residual=found.complete)
    else:
        sender, receiver = exchanges.sender_and_receiver(first)
        schedule = Schedule(
            id=f"MACEE-{sender}-{period}",
            revision=exchanges.revision(Month.of(first)),
            sender=sender,
            receiver=receiver,
            start=start_of(first),
            intervals=sum(flows.intervals for flows in found.days),
            series=series_of(found.days, sender),
        )
        content = write_schedule(schedule, timezone.now())
    return download(request, content, f"schimburi-bloc-{period}.{extension}")
