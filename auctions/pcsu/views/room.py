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
from auctions.pcsu.models import Auction, Bidder
from auctions.pcsu.operations import (
    bids,
    clock,
    practice,
)
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.room import Room
from auctions.pcsu.rules.bids import breaches
from auctions.pcsu.views.bid_wording import in_words
from opcom_portal.accounts.middleware import note_activity
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.web.access import EVERYONE, Request, acting, allow


def _seat_or_404(request: Request, pk: int, code: str) -> Bidder:
    return get_object_or_404(visible.seats(request.user), auction=pk, code=code)


def _room_or_404(request: Request, pk: int, code: str) -> Room:
    """The user's room as it is now, once the clock has done what is due."""
    seat = _seat_or_404(request, pk, code)
    now = timezone.now()
    return Room(seat.auction, clock.tick(seat.auction, now), now, seat)


def _posted_number(request: Request, name: str) -> int:
    """Anything but a small whole number gives 0, which is no round and no length of time."""
    text = request.POST.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 6 else 0


def _field_faults(form: BidForm) -> list[str]:
    return [
        f"{group['product']}, {field.label}: {error}"
        for group in form.groups
        for field in group["fields"]
        for error in field.errors
    ]


def _form_context(room: Room, posted_form: BidForm | None = None) -> Json:
    """The form, with what it would do as it is filled in, or why it would be refused."""
    if not room.form_round:
        return {}
    form = posted_form or BidForm(room)
    context = {"form": form, "most_minutes": parameters.EXTENSION.whole(timezone.localdate())}
    if not form.is_bound:
        offers = {product: offer for product, offer in room.prefill.items() if product in form.products}
    elif form.is_valid():
        offers = form.offers
    else:
        return context | {"faults": _field_faults(form)}
    faults = [bids.cited(breach) for breach in breaches(room.before, room.seat.code, offers)]
    words = [] if faults else in_words(room.before, room.seat.code, offers)
    return context | {"faults": faults, "words": words}


def _status_context(room: Room) -> Json:
    bid_words = []
    if room.bid and not room.is_over:
        bid_words = in_words(room.before, room.seat.code, room.bid.offers)
    return {"room": room, "live": room, "auction": room.auction, "bid_words": bid_words}


def _render_room(
    request: Request, room: Room, form: BidForm | None = None, refusal: str = ""
) -> HttpResponse:
    context = _status_context(room) | _form_context(room, form)
    context["refusal"] = refusal
    context["history"] = room.reported_rounds()
    return render(request, "pcsu/room.html", context)


def _send_or_check(request: Request, room: Room, number: int, form: BidForm | None) -> HttpResponse:
    """There is no form if the round that was posted is not the open one."""
    if form is None:
        raise bids.too_late(room.auction, number)
    if "send" not in request.POST or not form.is_valid():
        return _render_room(request, room, form)
    bid = bids.place_bid(room.seat, number, form.offers, **acting(request))
    messages.success(request, _("Your bid is received, with the receipt %(number)s.") % {"number": bid})
    return redirect(room.seat)


@allow(*EVERYONE)
def room_page(request: Request, pk: int, code: str) -> HttpResponse:
    """While the bidder types, htmx posts the form here to have it put into words."""
    room = _room_or_404(request, pk, code)
    if request.method != "POST":
        return _render_room(request, room)
    number = _posted_number(request, "round")
    form = BidForm(room, request.POST.dict()) if number and number == room.form_round else None
    if request.htmx:
        return render(request, "pcsu/room/words.html", _form_context(room, form) if form else {})
    try:
        return _send_or_check(request, room, number, form)
    except Refusal as refusal:
        room = _room_or_404(request, pk, code)  # the round may have ended meanwhile
        return _render_room(request, room, form if number == room.form_round else None, str(refusal))


@allow(*EVERYONE)
def status(request: Request, pk: int, code: str) -> HttpResponse:
    """Polled by every bidder. The form and the past rounds are sent only when the page's are out of date."""
    room = _room_or_404(request, pk, code)
    context = _status_context(room)
    if room.auction.state == Auction.State.RUNNING and not room.auction.trainee_id:
        note_activity(request)  # a bidder who only watches a long round must not be signed out
    if request.GET.get("shown") != str(room.form_round):
        context |= _form_context(room) | {"swaps_form": True}
    if request.GET.get("step") != room.step:
        context |= {"history": room.reported_rounds(), "swaps_history": True}
    return render(request, "pcsu/room/poll.html", context, status=HTMX_STOP_POLLING if room.is_over else 200)


@allow(*EVERYONE)
@require_POST
def extend(request: Request, pk: int, code: str) -> HttpResponse:
    room = _room_or_404(request, pk, code)
    number = _posted_number(request, "round")
    minutes = _posted_number(request, "minutes")
    try:
        bids.extend(room.seat, number, minutes, **acting(request))
        answer = _("Your request for more time is taken.")
    except Refusal as refusal:
        answer = str(refusal)
    if request.htmx:  # so that a bid being typed stays as it is
        return render(request, "pcsu/room/extension_answer.html", {"answer": answer})
    messages.info(request, answer)
    return redirect(room.seat)


@allow(*EVERYONE)
@require_POST
def start_practice(request: Request) -> HttpResponse:
    return redirect(practice.start(**acting(request)))


@allow(*EVERYONE)
@require_POST
def skip_ahead(request: Request, pk: int, code: str) -> HttpResponse:
    seat = _seat_or_404(request, pk, code)
    practice.skip_ahead(seat.auction, request.POST.get("seen", ""), **acting(request))
    return redirect(seat)
