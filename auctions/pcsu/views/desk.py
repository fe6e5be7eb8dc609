"""The auctioneer's and ANRE's view of the rounds."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from auctions.pcsu.forms.contracts import ReasonForm, SuspensionForm
from auctions.pcsu.models import Bid
from auctions.pcsu.operations import auctioneer, clock
from auctions.pcsu.queries import desk as queries
from auctions.pcsu.queries import live
from auctions.pcsu.queries.desk import Desk
from auctions.pcsu.rules.calculation import auction as recompute
from auctions.pcsu.views.pages import auction_or_404
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, acting, allow
from opcom_portal.web.downloads import download_run
from opcom_portal.web.forms import form_page


def _desk(request: Request, pk: int) -> Desk:
    auction, now = auction_or_404(request, pk), timezone.now()
    if not auction.given:
        raise Http404
    return Desk(auction, clock.tick(auction, now), now)


@allow(*OVERSEERS)
def desk(request: Request, pk: int) -> HttpResponse:
    found = _desk(request, pk)
    context = {"auction": found.auction, "desk": found, "live": found}
    if request.htmx:
        is_new = request.GET.get("step") != found.step
        return HttpResponseClientRefresh() if is_new else render(request, "pcsu/desk_status.html", context)
    played = queries.history(found.auction)
    more = {"history": played[::-1], "charts": queries.charts(played), "notices": found.auction.notices.all()}
    return render(request, "pcsu/desk.html", context | more)


@allow(Role.OPERATOR)
@require_POST
def word(request: Request, pk: int) -> HttpResponse:
    auction, given = auction_or_404(request, pk), request.POST
    if "advance" in given:
        auctioneer.advance(auction, given["advance"], **acting(request))
    elif "automatic" in given:
        auctioneer.set_automatic(auction, given["automatic"] == "on", **acting(request))
    elif "reduce" in given:
        auctioneer.reduce_demand(auction, given["reduce"], **acting(request))
    elif "resume" in given:
        auctioneer.resume(auction, **acting(request))
    return redirect("pcsu:desk", pk)


@allow(Role.OPERATOR)
def close_early(request: Request, pk: int) -> HttpResponse:
    found = _desk(request, pk)

    def act(given: Json) -> None:
        if not auctioneer.advance(
            found.auction, request.GET.get("seen", ""), given["reason"], **acting(request)
        ):
            raise Refusal(_("The auction has moved on since you opened this page."))

    return form_page(
        request,
        ReasonForm(request),
        act,
        title=_("Close the bidding early"),
        intro=_("Whoever has not bid withdraws everything and cannot bid again. ANRE sees your reason.")
        + "".join(f"\n• {seat}" for seat in found.missing),
        button=_("Close the bidding"),
        back=reverse("pcsu:desk", args=[pk]),
        done=_("The bidding is closed."),
    )


@allow(Role.OPERATOR)
def suspend(request: Request, pk: int) -> HttpResponse:
    auction = auction_or_404(request, pk)
    return form_page(
        request,
        SuspensionForm(request),
        lambda given: auctioneer.suspend(auction, **given, **acting(request)),
        title=_("Suspend the auction"),
        intro=_("The clock stops, and bids already received stay."),
        button=_("Suspend the auction"),
        back=reverse("pcsu:desk", args=[pk]),
        done=_("The auction is suspended."),
    )


@allow(*OVERSEERS)
def replay(request: Request, pk: int, number: int) -> HttpResponse:
    auction = auction_or_404(request, pk)
    played = get_object_or_404(auction.rounds, number=number)
    context = {
        "auction": auction,
        "round": played,
        "numbers": auction.rounds.values_list("number", flat=True),
        "products": list(queries.replayed(auction, played)),
        "bids": Bid.objects.filter(round=played).select_related("bidder__company", "sent_by"),
    }
    return render(request, "pcsu/replay.html", context)


@allow(*OVERSEERS)
def calculation(request: Request, pk: int) -> HttpResponse:
    auction = _desk(request, pk).auction
    given = live.run_input(auction)
    return download_run(request, given, recompute(Node(given)), auction.subject)
