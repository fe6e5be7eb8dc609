"""The page of an auction's results and guarantees, and its monitoring report."""

from decimal import Decimal

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction, Product
from auctions.pcsu.operations.locks import check_auction_state
from auctions.pcsu.operations.results import draft_results, publish_results, return_guarantees, send_report
from auctions.pcsu.queries import guarantees, visible
from auctions.pcsu.queries.precedents import last_closing_prices, warnings_in_force
from auctions.pcsu.queries.results import contracts_of
from auctions.pcsu.run_kinds import AUCTION_RUN
from auctions.pcsu.views.common import auction_or_404, openness, results_context
from opcom_portal import catalogue
from opcom_portal.market.largest_changes import largest_changes
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, acting, allow
from opcom_portal.web.forms import PortalForm, form_page


def _press_button(request: Request, auction: Auction, run: Run | None) -> None:
    if "publish" in request.POST and run:
        publish_results(auction, run, **acting(request))
        messages.success(request, _("The results are published, and each party has its trades."))
    elif "return" in request.POST:
        count = return_guarantees(auction, **acting(request))
        messages.success(request, _("Guarantees released: %(count)s.") % {"count": count})
    else:
        draft_results(auction, **acting(request))


def _by_label(prices: dict[str, Decimal]) -> dict[str, Decimal]:
    return {str(Product.Code(code).label): price for code, price in prices.items()}


def _draft_context(request: Request, auction: Auction, run: Run) -> Json:
    """The closing prices are compared with the last auction's or, in the first, with the starting prices."""
    last = last_closing_prices(auction)
    starting_prices = {product.id: product.start_price for product in auction.specifications.products}
    closing_prices = dict(AUCTION_RUN.result_of(run).closing_prices)
    known_prices = last.by_product if last else starting_prices
    contracts = contracts_of(auction, run)
    return {
        "contracts": contracts,
        "total_value": sum(contract.value for contract in contracts),
        "changes": largest_changes(_by_label(known_prices), _by_label(closing_prices)),
        "against": last.auction if last else _("Starting price"),
        "accepted_warnings": warnings_in_force(
            visible.preparation(request.user, auction, timezone.localdate())
        ),
    }


@allow(*OVERSEERS)
def results(request: Request, pk: int) -> HttpResponse:
    user = request.user
    auction = auction_or_404(request, pk)
    run = visible.latest_run(user, auction)
    if request.method == "POST":
        _press_button(request, auction, run)
        return redirect("pcsu:results", pk)
    held = guarantees.unreturned(auction, timezone.localdate())
    context: Json = {
        "auction": auction,
        "run": run,
        "outcome": results_context(auction, run),
        "awaits_second": run is not None and runs.needs_second_person(run, user),
        "guarantees": held,
        "free_guarantees": [guarantee for guarantee in held if guarantees.is_free(guarantee)],
        "released_guarantees": guarantees.released(auction, timezone.localdate()),
        "documents": visible.documents(user, auction),
        "next_pages": [
            (reverse(route, args=[pk]), label) for route, label in catalogue.auction_pages.items()
        ],
    }
    if run and not auction.run_id:
        context |= _draft_context(request, auction, run)
    else:
        context["contracts"] = (
            visible.contracts(user).filter(auction=auction).prefetch_related("proofs__receipt")
        )
    return render(request, "pcsu/results.html", context)


@allow(Role.OPERATOR)
def report(request: Request, pk: int) -> HttpResponse:
    auction = auction_or_404(request, pk)
    return form_page(
        request,
        PortalForm(request),
        lambda _answers: send_report(auction, **acting(request)),
        title=f"{_('Monitoring report')}: {auction}",
        intro=_(
            "It lists the participants, rounds, events, invalid bids and contracts as they stand now (art. 71 n)."
        ),
        button=_("Send to ANRE"),
        back=reverse("pcsu:results", args=[pk]),
        done=_("The report is sent to ANRE."),
        template="pcsu/form.html",
        context={
            "auction": auction,
            **openness(lambda: check_auction_state(auction, Auction.State.CLOSED, Auction.State.CANCELLED)),
        },
    )
