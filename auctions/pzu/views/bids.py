"""A participant's bid for a day, and what came of it."""

from contextlib import suppress
from datetime import timedelta

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pzu import parameters
from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.files.bid_template import write_bid
from auctions.pzu.files.bids import BidFile
from auctions.pzu.forms import StepsForm
from auctions.pzu.models import Bid, Day
from auctions.pzu.operations import bid_warnings
from auctions.pzu.operations.bids import (
    change,
    copy_of,
    in_open_intervals,
    read_for,
    resulting_bid,
    submit_bid,
)
from auctions.pzu.queries import bids, days, results
from auctions.pzu.rules.bids import Steps
from auctions.pzu.views import progress
from opcom_portal.fields import as_validation_error
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations import uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.records.safeguards.warnings import RaisedWarning, WarningsNotAccepted
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, Role
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, PARTIES, Request, accepted_in, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import PortalForm

_UPLOAD_KIND = "pzu"
_SENDERS = (Role.OPERATOR, *PARTIES)


def _day_and_company(request: Request, pk: int, company_id: int) -> tuple[Day, Company]:
    """A company that the user may not see gives 404."""
    day = get_object_or_404(days.public_days(), pk=pk)
    company = get_object_or_404(registry.companies(request.user), pk=company_id)
    return day, company


def _page_context(day: Day, company: Company) -> dict[str, object]:
    return {"day": day, "company": company, "back": reverse("pzu:bid", args=[day.pk, company.pk])}


def _may_bid(request: Request, day: Day, company: Company) -> bool:
    """Staff may record after the gate what arrived before it."""
    in_time = timezone.now() < day.closes_at or request.user.is_operator
    takes_bids = not day.run_id and not day.cancelled_at
    return in_time and takes_bids and not request.user.is_anre and days.is_member(company, day)


def _form_context(request: Request, day: Day, company: Company, button: str) -> dict[str, object]:
    return _page_context(day, company) | {"button": button, "ended": not _may_bid(request, day, company)}


def _show_receipt(request: Request, bid: Bid) -> HttpResponse:
    """An upload that is confirmed again gives its first receipt, whose bid may have been voided since."""
    if bid.pk in bids.voidings(bid.day, bid.company):
        message = _("The receipt %(number)s was reversed. To use the same file, upload it again.")
        messages.warning(request, message % {"number": bid.receipt})
    else:
        message = _("Your bid is received, with the receipt %(number)s.")
        messages.success(request, message % {"number": bid.receipt})
    return redirect("pzu:bid", bid.day_id, bid.company_id)


@allow(*EVERYONE)
def bid(request: Request, pk: int, company_id: int) -> HttpResponse:
    day, company = _day_and_company(request, pk, company_id)
    versions = bids.versions(day, company)
    voidings = bids.voidings(day, company)
    in_force = next((version for version in versions if version.pk not in voidings), None)
    is_open = _may_bid(request, day, company)
    confirmations = results.confirmations(request.user, day, company)
    context = _page_context(day, company) | {
        "steps": progress.day_steps(day, timezone.now()),
        "notice": results.public_notice(day),
        "withdrawal": results.withdrawal(day),
        "versions": [(version, voidings.get(version.pk)) for version in versions],
        "in_force": in_force,
        "accepted_warnings": accepted_warnings([in_force]) if in_force else [],
        "blocks": bids.bid_blocks(day, in_force.steps) if in_force else [],
        "is_open": is_open,
        "days_to_copy_from": bids.days_to_copy_from(day, company) if is_open else (),
        "explained_bids": results.explained_bids(day, company),
        "documents": confirmations,
        "confirmed_totals": [
            TRADE_CONFIRMATION.body_of(document).totals
            for document in confirmations
            if day.run_id and not document.is_replaced
        ],
    }
    return render(request, "pzu/bid.html", context)


@allow(*EVERYONE)
def template(request: Request, pk: int, company_id: int) -> HttpResponse:
    """The bid in force as a workbook. While bids are open, it has only the intervals that may change."""
    day, company = _day_and_company(request, pk, company_id)
    bid_file = BidFile(company.eic, day.zone.code, day.clock, bids.steps_of(day, company))
    intervals = day.open_intervals if timezone.now() < day.closes_at else day.clock.numbers
    content = write_bid(company.name, bid_file, intervals)
    return download(request, content, f"pzu-{day.day}-{day.zone.code}-{company.eic}.xlsx", company)


@allow(*_SENDERS)
def typed(request: Request, pk: int, company_id: int) -> HttpResponse:
    day, company = _day_and_company(request, pk, company_id)
    limits = parameters.limits_on(day.day)
    # Staff may be recording what arrived before the first gate.
    earliest_receipt = day.gate - timedelta(seconds=1) if request.user.is_operator else timezone.now()
    intervals = bids.intervals_open_to(day, company, earliest_receipt)
    form = StepsForm(request, day, bids.steps_of(day, company), limits, intervals)
    if not form.asks_for_more_rows and form.is_valid():
        side = form.cleaned_data["side"]
        steps = tuple(form.steps())
        with form.showing_refusals():
            new_bid = change(
                day,
                company,
                form.intervals,
                side,
                steps,
                form.arrival,
                accepted=accepted_in(request),
                **acting(request),
            )
            return _show_receipt(request, new_bid)
    context = _form_context(request, day, company, _("Send the bid")) | {"form": form, "limits": limits}
    return render(request, "pzu/type.html", context)


def _bid_if_confirmed(
    request: Request, day: Day, company: Company, steps: Steps, arrival: Arrival | None
) -> Steps:
    received_at = uploads.time_of_receipt(arrival, **acting(request))
    return resulting_bid(day, company, steps, received_at)


def _warnings_to_accept(
    day: Day, company: Company, whole_bid: Steps, arrival: Arrival | None
) -> list[RaisedWarning]:
    raised = bid_warnings.warnings_of(day, company, whole_bid, arrival, timezone.now())
    return bid_warnings.not_yet_accepted(day, company, raised)


@allow(*_SENDERS)
def upload(request: Request, pk: int, company_id: int) -> HttpResponse:
    day, company = _day_and_company(request, pk, company_id)
    form = uploading.UploadForm(request)
    form.ask_staff_for_arrival()

    def examine(content: bytes, options: Json) -> Steps:
        steps = read_for(day, company, content).steps
        return _bid_if_confirmed(request, day, company, steps, Arrival.from_options(options))

    return uploading.start(
        request,
        form,
        kind=_UPLOAD_KIND,
        examine=examine,
        preview_route="pzu:preview",
        template="pzu/upload.html",
        options={"place": [pk, company_id]},
        context=_form_context(request, day, company, _("Read the file")),
    )


@allow(*_SENDERS)
def preview(request: Request, pk: int) -> HttpResponse:
    staged = get_object_or_404(records.own_uploads(request.user, _UPLOAD_KIND), pk=pk)
    day_id, company_id = staged.options["place"]
    day, company = _day_and_company(request, day_id, company_id)
    arrival = Arrival.from_options(staged.options)
    steps = read_for(day, company, staged.file.read()).steps
    is_confirmed = request.method == "POST" or hasattr(staged, "receipt")
    form = PortalForm(request)
    if is_confirmed:
        try:
            new_bid = submit_bid(
                day, company, steps, staged, arrival, accepted=accepted_in(request), **acting(request)
            )
            return _show_receipt(request, new_bid)
        except WarningsNotAccepted as refusal:
            form.add_error(None, as_validation_error(refusal))
    whole_bid = _bid_if_confirmed(request, day, company, steps, arrival)
    form.warnings = _warnings_to_accept(day, company, whole_bid, arrival)
    context = _page_context(day, company) | {
        "title": _("Check what was read"),
        "source": staged,
        "form": form,
        "blocks": bids.bid_blocks(day, whole_bid),
    }
    return render(request, "pzu/preview.html", context)


def _confirm_replacement(
    request: Request, day: Day, company: Company, steps: Steps, title: str, source: Day | None = None
) -> HttpResponse:
    """Shows the new steps, or those to be withdrawn if there are none, and sends the bid once that is confirmed."""
    form = PortalForm(request)
    form.ask_staff_for_arrival()
    if form.is_valid():
        with form.showing_refusals():
            new_bid = submit_bid(
                day, company, steps, arrival=form.arrival, accepted=accepted_in(request), **acting(request)
            )
            return _show_receipt(request, new_bid)
    if steps and not form.is_bound:
        with suppress(Refusal):  # the form shows it once it is sent
            form.warnings = _warnings_to_accept(
                day, company, _bid_if_confirmed(request, day, company, steps, None), None
            )
    affected_steps = steps or in_open_intervals(day, bids.steps_of(day, company))
    context = _page_context(day, company) | {
        "title": title,
        "source": source,
        "form": form,
        "blocks": bids.bid_blocks(day, affected_steps),
        "withdraws": not steps,
    }
    return render(request, "pzu/preview.html", context)


@allow(*_SENDERS)
def copy(request: Request, pk: int, company_id: int, source_id: int) -> HttpResponse:
    day, company = _day_and_company(request, pk, company_id)
    source = bids.latest_bid(source_id, company)
    if source is None:
        raise Http404
    steps = copy_of(source, day)
    if not steps:
        message = _("That day's bid has nothing in the intervals that are open.")
        raise Refusal(message, code="pzu.nothing_to_copy")
    return _confirm_replacement(request, day, company, steps, _("Copy an earlier bid"), source.day)


@allow(*_SENDERS)
def withdraw(request: Request, pk: int, company_id: int) -> HttpResponse:
    day, company = _day_and_company(request, pk, company_id)
    return _confirm_replacement(request, day, company, {}, _("Withdraw the bid"))
