"""What the auction's views share: finding what an address names, and the parts that many pages show."""

from collections.abc import Callable, Collection
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.preparation import Buyer, Preparation
from auctions.pcsu.queries.results import public_results
from auctions.pcsu.run_kinds import AUCTION_RUN
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.web.access import Request
from opcom_portal.web.forms import PortalForm, form_page


def auction_or_404(request: Request, pk: int) -> Auction:
    return get_object_or_404(visible.auctions(request.user), pk=pk)


def preparation_or_404(request: Request, pk: int) -> Preparation:
    return visible.preparation(request.user, auction_or_404(request, pk), timezone.localdate())


def buyer_or_404(preparation: Preparation, company_id: int) -> Buyer:
    for buyer in preparation.buyers:
        if buyer.company.pk == company_id:
            return buyer
    raise Http404


def results_context(auction: Auction, run: Run | None) -> Json | None:
    """The `outcome` of `pcsu/parts/outcome.html`: the run's public figures, by name."""
    if run is None:
        return None
    return vars(public_results(auction, AUCTION_RUN.result_of(run)))


def published(auction: Auction, *, whole: bool = False) -> Json:
    """The context for what anyone may know of the auction by now. `whole` adds what only staff and ANRE know."""
    products = list(auction.products.all())
    demands = {}
    if auction.is_specified:
        demands = {product.id: product.demand for product in auction.specifications.products}
    has_limits = bool(products and products[0].max_price)
    is_announced = auction.indicative_until is not None
    return {
        "auction": auction,
        "products": [(product, demands.get(product.code)) for product in products],
        "shows_limits": has_limits and (whole or is_announced),
        "shows_terms": auction.is_specified or (whole and bool(auction.decrements)),
        "notices": auction.notices.all() if whole else visible.public_notices().filter(auction=auction),
        "outcome": results_context(auction, auction.run),
    }


def step_page(
    request: Request,
    preparation: Preparation,
    form: PortalForm,
    act: Callable[[Json], object],
    title: str,
    button: str,
    *,
    during: Collection[str],
    intro: str = "",
    **shown: Any,
) -> HttpResponse:
    """A form under what it is about: the products, and any buyer, sellers or estimates in `shown`.

    Outside the states in `during`, the page says that the step is not open.
    """
    auction = preparation.auction
    context = published(auction, whole=request.user.oversees) | shown
    context["preparation"] = preparation
    context["ended"] = auction.state not in during
    return form_page(
        request,
        form,
        act,
        title=title,
        button=button,
        intro=intro,
        back=auction.get_absolute_url(),
        done=_("Recorded: %(what)s") % {"what": title},
        template="pcsu/form.html",
        context=context,
    )
