"""The auctioneer's and ANRE's view of the rounds."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from auctions.pcsu.forms.auctioneer import ReasonForm, SuspensionForm
from auctions.pcsu.models import Auction
from auctions.pcsu.operations import auctioneer, clock
from auctions.pcsu.operations.locks import check_auction_state
from auctions.pcsu.queries import live, visible
from auctions.pcsu.queries.desk import Desk, calculated_rounds
from auctions.pcsu.queries.replay import replayed_products
from auctions.pcsu.rules.calculation import CLOCK_AUCTION
from auctions.pcsu.views.charts import round_charts
from auctions.pcsu.views.common import auction_or_404, openness
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, acting, allow
from opcom_portal.web.downloads import download_calculation
from opcom_portal.web.forms import form_page


def _desk_or_404(request: Request, pk: int) -> Desk:
    """The auction as it is now, once the clock has done what is due. It has no desk before its specifications."""
    auction = auction_or_404(request, pk)
    if not auction.is_specified:
        raise Http404
    now = timezone.now()
    return Desk(auction, clock.tick(auction, now), now)


@allow(*OVERSEERS)
def desk_page(request: Request, pk: int) -> HttpResponse:
    """A poll gets only the status, and reloads the page when the stage has changed."""
    desk = _desk_or_404(request, pk)
    context: Json = {"auction": desk.auction, "desk": desk, "live": desk}
    if request.htmx:
        if request.GET.get("step") != desk.step:
            return HttpResponseClientRefresh()
        return render(request, "pcsu/desk/status.html", context)
    rounds = calculated_rounds(desk.auction)
    context["history"] = list(reversed(rounds))
    context["charts"] = round_charts(rounds)
    context["notices"] = desk.auction.notices.all()
    return render(request, "pcsu/desk.html", context)


@allow(Role.OPERATOR)
@require_POST
def command(request: Request, pk: int) -> HttpResponse:
    """Carries out whichever of the desk's buttons was pressed."""
    auction = auction_or_404(request, pk)
    if "advance" in request.POST:
        auctioneer.advance(auction, request.POST["advance"], **acting(request))
    elif "automatic" in request.POST:
        auctioneer.set_automatic(auction, request.POST["automatic"] == "on", **acting(request))
    elif "reduce" in request.POST:
        auctioneer.reduce_demand(auction, request.POST["reduce"], **acting(request))
    elif "resume" in request.POST:
        auctioneer.resume(auction, **acting(request))
    return redirect("pcsu:desk", pk)


def _moved_on() -> Refusal:
    return Refusal(_("The auction has moved on since you opened this page."), code="pcsu.auction_moved_on")


@allow(Role.OPERATOR)
def close_early(request: Request, pk: int) -> HttpResponse:
    desk = _desk_or_404(request, pk)
    seen_step = request.GET.get("seen", "")

    def check_still_bidding() -> None:
        check_auction_state(desk.auction, Auction.State.RUNNING)
        if desk.step != seen_step:
            raise _moved_on()

    def close_bidding(answers: Json) -> None:
        has_advanced = auctioneer.advance(desk.auction, seen_step, answers["reason"], **acting(request))
        if not has_advanced:
            raise _moved_on()

    return form_page(
        request,
        ReasonForm(request),
        close_bidding,
        title=_("Close the bidding early"),
        button=_("Close the bidding"),
        back=reverse("pcsu:desk", args=[pk]),
        done=_("The bidding is closed."),
        template="pcsu/desk/close_early.html",
        context={"auction": desk.auction, "desk": desk, **openness(check_still_bidding)},
    )


@allow(Role.OPERATOR)
def suspend(request: Request, pk: int) -> HttpResponse:
    auction = auction_or_404(request, pk)
    return form_page(
        request,
        SuspensionForm(request),
        lambda answers: auctioneer.suspend(auction, **answers, **acting(request)),
        title=_("Suspend the auction"),
        intro=_("The clock stops, and bids already received stay."),
        button=_("Suspend the auction"),
        back=reverse("pcsu:desk", args=[pk]),
        done=_("The auction is suspended."),
        template="pcsu/desk/suspend.html",
        context={"auction": auction, **openness(lambda: check_auction_state(auction, Auction.State.RUNNING))},
    )


@allow(*OVERSEERS)
def replay(request: Request, pk: int, number: int) -> HttpResponse:
    auction = auction_or_404(request, pk)
    rounds = visible.rounds(request.user, auction)
    played = get_object_or_404(rounds, number=number)
    context = {
        "auction": auction,
        "round": played,
        "numbers": rounds.values_list("number", flat=True),
        "products": replayed_products(auction, played),
        "bids": visible.bids(request.user, played),
    }
    return render(request, "pcsu/replay.html", context)


@allow(*OVERSEERS)
def calculation(request: Request, pk: int) -> HttpResponse:
    """The rounds so far, calculated again from their bids."""
    auction = _desk_or_404(request, pk).auction
    present_input = live.present_input(auction)
    result = CLOCK_AUCTION.compute(present_input)
    return download_calculation(request, CLOCK_AUCTION.stored(present_input, result), auction.subject)
