"""A participant's bid for a day, and what came of it."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pzu import documents, parameters
from auctions.pzu.files.bid_reading import BidFile
from auctions.pzu.files.writing import write_bid
from auctions.pzu.forms import StepsForm
from auctions.pzu.models import Bid, Day
from auctions.pzu.operations import bidding
from auctions.pzu.queries import days, results
from auctions.pzu.rules.bids import Steps
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations import uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, Role
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, PARTIES, Request, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import PortalForm

_UPLOAD, _SENDERS = "pzu", (Role.OPERATOR, *PARTIES)


def _own(request: Request, pk: int, company_id: int) -> tuple[Day, Company]:
    return get_object_or_404(days.days(), pk=pk), get_object_or_404(
        registry.companies(request.user), pk=company_id
    )


def _page(day: Day, company: Company) -> Json:
    return {"day": day, "company": company, "back": reverse("pzu:bid", args=[day.pk, company.pk])}


def _is_open(request: Request, day: Day, company: Company) -> bool:
    """Staff may record after the gate what arrived before it."""
    in_time = timezone.now() < day.closes_at or request.user.is_operator
    return in_time and not day.run_id and not request.user.is_anre and days.is_member(company, day)


def _form_page(request: Request, day: Day, company: Company, button: str) -> Json:
    return _page(day, company) | {"button": button, "ended": not _is_open(request, day, company)}


def _received(request: Request, bid: Bid) -> HttpResponse:
    messages.success(
        request, _("Your bid is received, with the receipt %(number)s.") % {"number": bid.receipt}
    )
    return redirect("pzu:bid", bid.day_id, bid.company_id)


@allow(*EVERYONE)
def bid(request: Request, pk: int, company_id: int) -> HttpResponse:
    (day, company), user, now = _own(request, pk, company_id), request.user, timezone.now()
    versions = list(day.bids.filter(company=company).select_related("receipt__recorded_by").reverse())
    is_open = _is_open(request, day, company)
    earlier = Bid.objects.filter(company=company, day__day__lte=day.day).exclude(day=day).values("day")
    context = _page(day, company) | {
        "steps": days.progress(day, now),
        "notice": results.notice(day),
        "versions": versions,
        "blocks": results.shown(day, versions[0].steps) if versions else [],
        "is_open": is_open,
        "sources": days.days().filter(pk__in=earlier)[:14] if is_open else (),
        "explained": day.run and list(results.explained(day, day.run, company.eic)),
        "documents": records.documents(user).filter(
            kind=documents.CONFIRMATION, company=company, period=str(day.day), content__body__day_id=pk
        ),
    }
    return render(request, "pzu/bid.html", context)


@allow(*EVERYONE)
def template(request: Request, pk: int, company_id: int) -> HttpResponse:
    day, company = _own(request, pk, company_id)
    given = BidFile(company.eic, day.zone.code, day.clock, days.steps_of(day, company))
    intervals = day.open_intervals if timezone.now() < day.closes_at else day.clock.numbers
    return download(
        request,
        write_bid(company.name, given, intervals),
        f"pzu-{day.day}-{day.zone.code}-{company.eic}.xlsx",
        company,
    )


@allow(*_SENDERS)
def typed(request: Request, pk: int, company_id: int) -> HttpResponse:
    day, company = _own(request, pk, company_id)
    limits = parameters.limits_on(day.day)
    form = StepsForm(request, day, days.steps_of(day, company), limits)
    if "more" not in request.POST and form.is_valid():
        given = form.cleaned_data
        with form.showing_refusals():
            intervals, steps = range(given["first"], given["last"] + 1), tuple(form.steps())
            return _received(
                request,
                bidding.change(
                    day, company, intervals, given["side"], steps, form.arrival, **acting(request)
                ),
            )
    return render(
        request,
        "pzu/type.html",
        _form_page(request, day, company, _("Send the bid")) | {"form": form, "limits": limits},
    )


def _would_be(
    request: Request, day: Day, company: Company, steps: Steps, arrival: Arrival | None
) -> list[Json]:
    return results.shown(
        day, bidding.resulting(day, company, steps, uploads.time_of_receipt(arrival, **acting(request)))
    )


@allow(*_SENDERS)
def upload(request: Request, pk: int, company_id: int) -> HttpResponse:
    day, company = _own(request, pk, company_id)
    (form := uploading.UploadForm(request)).ask_staff_for_arrival()
    return uploading.start(
        request,
        form,
        kind=_UPLOAD,
        examine=lambda content, chosen: _would_be(
            request, day, company, bidding.read_for(day, company, content).steps, Arrival.from_options(chosen)
        ),
        preview_route="pzu:preview",
        template="pzu/upload.html",
        options={"place": [pk, company_id]},
        context=_form_page(request, day, company, _("Read the file")),
    )


@allow(*_SENDERS)
def preview(request: Request, pk: int) -> HttpResponse:
    staged = get_object_or_404(records.own_uploads(request.user, _UPLOAD), pk=pk)
    (day, company), arrival = _own(request, *staged.options["place"]), Arrival.from_options(staged.options)
    steps = bidding.read_for(day, company, staged.file.read()).steps
    if request.method == "POST" or hasattr(staged, "receipt"):
        return _received(request, bidding.submit(day, company, steps, staged, arrival, **acting(request)))
    shown = {
        "title": _("Check what was read"),
        "source": staged,
        "blocks": _would_be(request, day, company, steps, arrival),
    }
    return render(request, "pzu/preview.html", _page(day, company) | shown | {"form": PortalForm(request)})


def _replace(
    request: Request, day: Day, company: Company, steps: Steps, title: str, source: object = ""
) -> HttpResponse:
    (form := PortalForm(request)).ask_staff_for_arrival()
    if form.is_valid():
        with form.showing_refusals():
            return _received(
                request, bidding.submit(day, company, steps, None, form.arrival, **acting(request))
            )
    affected = steps or {
        key: own for key, own in days.steps_of(day, company).items() if key[0] in day.open_intervals
    }
    shown = {
        "title": title,
        "source": source,
        "form": form,
        "blocks": results.shown(day, affected),
        "withdraws": not steps,
    }
    return render(request, "pzu/preview.html", _page(day, company) | shown)


@allow(*_SENDERS)
def copy(request: Request, pk: int, company_id: int, source_id: int) -> HttpResponse:
    day, company = _own(request, pk, company_id)
    if (source := Bid.objects.filter(day=source_id, company=company).last()) is None:
        raise Http404
    if not (steps := bidding.copy_of(source, day)):
        raise Refusal(_("That day's bid has nothing in the intervals that are open."))
    return _replace(request, day, company, steps, _("Copy an earlier bid"), source.day)


@allow(*_SENDERS)
def withdraw(request: Request, pk: int, company_id: int) -> HttpResponse:
    return _replace(request, *_own(request, pk, company_id), {}, _("Withdraw the bid"))
