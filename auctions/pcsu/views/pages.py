"""The list of auctions and each one's page, for its parties and for the public."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from auctions.pcsu.models import Auction, Notice
from auctions.pcsu.queries import progress, reports, visible
from auctions.pcsu.queries.preparation import Preparation
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations.documents import file_of
from opcom_portal.web.access import EVERYONE, Request, allow, public
from opcom_portal.web.downloads import download


def auction_or_404(request: Request, pk: int) -> Auction:
    return get_object_or_404(visible.auctions(request.user), pk=pk)


def stand_or_404(request: Request, pk: int) -> Preparation:
    own = None if request.user.oversees else request.user.companies.all()
    return Preparation(auction_or_404(request, pk), timezone.localdate(), own)


def published(auction: Auction, *, whole: bool = False) -> Json:
    """What anyone may know of it by now. `whole` adds ANRE's figures that are not published yet."""
    demand = {each["id"]: each["demand"] for each in auction.given.get("products", ())}
    products = list(auction.products.all())
    return {
        "auction": auction,
        "products": [(product, demand.get(product.code)) for product in products],
        "shows_limits": bool(products and products[0].max_price and (whole or auction.indicative_until)),
        "shows_terms": bool(auction.given or (whole and auction.decrements)),
        "notices": auction.notices.all() if whole else auction.notices.filter(kind__in=Notice.PUBLIC),
        "outcome": auction.run and reports.outcome(auction, auction.run.result),
    }


@allow(*EVERYONE)
def auctions(request: Request) -> HttpResponse:
    practice = visible.seats(request.user).filter(
        auction__trainee=request.user, auction__state__in=Auction.LIVE
    )
    return render(
        request,
        "pcsu/auctions.html",
        {"auctions": visible.auctions(request.user), "practice": practice.first()},
    )


@allow(*EVERYONE)
def auction(request: Request, pk: int) -> HttpResponse:
    stand, user = stand_or_404(request, pk), request.user
    context = published(stand.auction, whole=user.oversees) | {
        "stand": stand,
        "steps": list(progress.steps(stand).values()),
        "actions": list(progress.actions(stand, user) if user.oversees else progress.own_actions(stand)),
        "estimates": stand.estimates()
        if user.oversees and stand.auction.state == Auction.State.ANNOUNCED
        else (),
        "takes_indicative": stand.auction.state == Auction.State.ANNOUNCED
        and (user.is_operator or not (user.is_anre or progress.indicative_is_over(stand.auction))),
        "seats": visible.seats(user).filter(auction=stand.auction),
        "contracts": () if user.oversees else visible.contracts(user).filter(auction=stand.auction),
    }
    return render(request, "pcsu/auction.html", context)


@public
def public_list(request: HttpRequest) -> HttpResponse:
    return render(request, "pcsu/public_list.html", {"auctions": visible.announced()})


@public
def public_auction(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "pcsu/public.html", published(get_object_or_404(visible.announced(), pk=pk)))


@public
def notice_file(request: HttpRequest, pk: int) -> HttpResponse:
    notice = get_object_or_404(Notice, pk=pk, kind__in=Notice.PUBLIC)
    if notice.document is None:
        raise Http404
    file = file_of(notice.document, "pdf")
    return download(request, file.read(), file.name)
