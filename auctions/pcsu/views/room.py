"""The bidder's screen. Its status is polled; the form is replaced only when another round opens."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HTMX_STOP_POLLING

from auctions.pcsu import parameters
from auctions.pcsu.forms.bids import BidForm
from auctions.pcsu.models import Auction
from auctions.pcsu.operations import bids, clock, practice
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.explaining import cited, in_words
from auctions.pcsu.queries.live import Room
from auctions.pcsu.rules.bids import breaches
from opcom_portal.accounts.middleware import note_activity
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.web.access import EVERYONE, Request, acting, allow


def _room(request: Request, pk: int, code: str) -> Room:
    seat, now = get_object_or_404(visible.seats(request.user), auction=pk, code=code), timezone.now()
    return Room(seat.auction, clock.tick(seat.auction, now), now, seat)


def _whole(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 6 else 0


def _form(room: Room, form: BidForm | None = None) -> Json:
    """The form, with what it would do as it is filled in, or why it would be refused."""
    if not room.form_round:
        return {}
    form, code = form or BidForm(room), room.seat.code
    shown = {"form": form, "most_minutes": parameters.EXTENSION.whole(timezone.localdate())}
    if form.is_bound and not form.is_valid():
        return shown | {
            "faults": [
                f"{group['product']}, {field.label}: {error}"
                for group in form.groups
                for field in group["fields"]
                for error in field.errors
            ]
        }
    offers = (
        form.offers
        if form.is_bound
        else {product: room.prefill[product] for product in form.products if product in room.prefill}
    )
    faults = [cited(breach) for breach in breaches(room.before, code, offers)]
    return shown | {"faults": faults, "words": [] if faults else in_words(room.before, code, offers)}


def _status(room: Room) -> Json:
    words = in_words(room.before, room.seat.code, room.bid.offers) if room.bid and not room.is_over else []
    return {"room": room, "live": room, "auction": room.auction, "bid_words": words}


@allow(*EVERYONE)
def room(request: Request, pk: int, code: str) -> HttpResponse:
    found, form, refusal = _room(request, pk, code), None, ""
    if request.method == "POST":
        number = _whole(request.POST.get("round", ""))
        form = BidForm(found, request.POST.dict()) if number and number == found.form_round else None
        if request.htmx:
            return render(request, "pcsu/room/words.html", _form(found, form) if form else {})
        try:
            if form is None:
                raise bids.too_late(found.auction, number)
            if "send" in request.POST and form.is_valid():
                bid = bids.place_bid(found.seat, number, form.offers, **acting(request))
                messages.success(
                    request, _("Your bid is received, with the receipt %(number)s.") % {"number": bid}
                )
                return redirect(found.seat)
        except Refusal as error:
            refusal, found = str(error), _room(request, pk, code)
            form = form if number == found.form_round else None
    context = _status(found) | _form(found, form) | {"refusal": refusal, "history": found.history()}
    return render(request, "pcsu/room.html", context)


@allow(*EVERYONE)
def status(request: Request, pk: int, code: str) -> HttpResponse:
    found = _room(request, pk, code)
    context = _status(found)
    if found.auction.state == Auction.State.RUNNING and not found.auction.trainee_id:
        note_activity(request)  # a bidder who only watches a long round must not be signed out
    if request.GET.get("shown") != str(found.form_round):
        context |= _form(found) | {"swaps_form": True}
    if request.GET.get("step") != found.step:
        context |= {"history": found.history(), "swaps_history": True}
    return render(request, "pcsu/room/poll.html", context, status=HTMX_STOP_POLLING if found.is_over else 200)


@allow(*EVERYONE)
@require_POST
def extend(request: Request, pk: int, code: str) -> HttpResponse:
    found, given = _room(request, pk, code), request.POST
    try:
        bids.extend(
            found.seat, _whole(given.get("round", "")), _whole(given.get("minutes", "")), **acting(request)
        )
        said = _("Your request for more time is taken.")
    except Refusal as refusal:
        said = str(refusal)
    if request.htmx:  # so that a bid being typed stays as it is
        return render(request, "pcsu/room/said.html", {"said": said})
    messages.info(request, said)
    return redirect(found.seat)


@allow(*EVERYONE)
@require_POST
def start_practice(request: Request) -> HttpResponse:
    return redirect(practice.start(**acting(request)))


@allow(*EVERYONE)
@require_POST
def skip_ahead(request: Request, pk: int, code: str) -> HttpResponse:
    seat = get_object_or_404(visible.seats(request.user), auction=pk, code=code)
    practice.skip_ahead(seat.auction, request.POST.get("seen", ""), **acting(request))
    return redirect(seat)
