"""What the auction's views share: finding what an address names, and the parts that many pages show."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction, Notice
from auctions.pcsu.operations.locks import check_auction_state
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.preparation import Buyer, Preparation
from auctions.pcsu.queries.results import public_results
from auctions.pcsu.run_kinds import AUCTION_RUN
from opcom_portal.market.refusal import Refusal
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


def _outdated(notices: Iterable[Notice]) -> set[int]:
    """The ids of the announcements and specifications that were later corrected or withdrawn."""
    kind = Notice.Kind
    series = ((kind.ANNOUNCEMENT, kind.CORRECTION, kind.WITHDRAWAL), (kind.SPECIFICATIONS, kind.RETRACTION))
    outdated: set[int] = set()
    for kinds in series:
        latest_first = [notice for notice in notices if notice.kind in kinds]
        outdated.update(notice.pk for notice in latest_first[1:] if notice.document_id)
    return outdated


def published(auction: Auction, *, whole: bool = False) -> Json:
    """The context for what anyone may know of the auction by now. `whole` adds what only staff and ANRE know."""
    products = list(auction.products.all())
    demands = {}
    if auction.is_specified:
        demands = {product.id: product.demand for product in auction.specifications.products}
    has_limits = bool(products and products[0].max_price)
    is_announced = auction.indicative_until is not None
    notices = auction.notices.all() if whole else visible.public_notices().filter(auction=auction)
    return {
        "auction": auction,
        "products": [(product, demands.get(product.code)) for product in products],
        "shows_limits": has_limits and (whole or is_announced),
        "shows_terms": auction.is_specified or (whole and bool(auction.decrements)),
        "notices": notices,
        "outdated_notices": partial(_outdated, notices),
        "outcome": results_context(auction, auction.run),
    }


def obstacle_to(*checks: Callable[[], object]) -> Refusal | None:
    """The first refusal that the checks raise."""
    try:
        for check in checks:
            check()
    except Refusal as refusal:
        return refusal
    return None


def openness(*checks: Callable[[], object]) -> Json:
    """The context with which `pcsu/form.html` says why its form would be refused, whatever is typed."""
    obstacle = obstacle_to(*checks)
    return {"obstacle": obstacle, "ended": obstacle is not None}


def step_page(
    request: Request,
    preparation: Preparation,
    form: PortalForm,
    act: Callable[[Json], object],
    title: str,
    button: str,
    *,
    during: Collection[str],
    checks: Iterable[Callable[[], object]] = (),
    intro: str = "",
    template: str = "pcsu/form.html",
    **shown: Any,
) -> HttpResponse:
    """A form under what it is about: the products, and any buyer, sellers or estimates in `shown`.

    Outside the states in `during`, or if one of the `checks` refuses, the page says why the step is not open.
    """
    auction = preparation.auction
    context = published(auction, whole=request.user.oversees) | shown
    context["preparation"] = preparation
    context |= openness(lambda: check_auction_state(auction, *during), *checks)
    return form_page(
        request,
        form,
        act,
        title=title,
        button=button,
        intro=intro,
        back=auction.get_absolute_url(),
        done=_("Recorded: %(what)s") % {"what": title},
        template=template,
        context=context,
    )
