"""The list of auctions and each one's page, for its parties and for the public."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions.pcsu.models import Auction
from auctions.pcsu.queries import progress, submissions, visible
from auctions.pcsu.views import tasks
from auctions.pcsu.views.common import preparation_or_404, published
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry.models import User
from opcom_portal.web.access import EVERYONE, Request, allow, public
from opcom_portal.web.downloads import download


@allow(*EVERYONE)
def auctions(request: Request) -> HttpResponse:
    context = {"auctions": visible.auctions(request.user), "practice": visible.practice_seat(request.user)}
    return render(request, "pcsu/auctions.html", context)


def _may_enter_indicative_offers(user: User, auction: Auction) -> bool:
    """Staff still may after the deadline, for an offer that arrived in time by another channel."""
    if auction.state != Auction.State.ANNOUNCED or user.is_anre:
        return False
    return user.is_operator or not progress.indicative_is_over(auction)


@allow(*EVERYONE)
def auction(request: Request, pk: int) -> HttpResponse:
    user = request.user
    preparation = preparation_or_404(request, pk)
    context = published(preparation.auction, whole=user.oversees) | {
        "preparation": preparation,
        "steps": list(tasks.steps(preparation).values()),
        "takes_indicative": _may_enter_indicative_offers(user, preparation.auction),
        "is_correctable": preparation.auction.state == Auction.State.ANNOUNCED
        and not progress.indicative_is_over(preparation.auction),
        "voided": submissions.voided(user, preparation.auction),
        "seats": visible.seats(user).filter(auction=preparation.auction),
    }
    if user.oversees:
        context["actions"] = list(tasks.overseer_tasks(preparation, user))
        if preparation.auction.state == Auction.State.ANNOUNCED:
            context["estimates"] = preparation.first_round_estimates()
    else:
        context["actions"] = list(tasks.participant_tasks(preparation))
        context["contracts"] = visible.contracts(user).filter(auction=preparation.auction)
    return render(request, "pcsu/auction.html", context)


@public
def public_list(request: HttpRequest) -> HttpResponse:
    return render(request, "pcsu/public_list.html", {"auctions": visible.public_auctions()})


@public
def public_auction(request: HttpRequest, pk: int) -> HttpResponse:
    announced = get_object_or_404(visible.public_auctions(), pk=pk)
    return render(request, "pcsu/public.html", published(announced))


@public
def notice_file(request: HttpRequest, pk: int) -> HttpResponse:
    notice = get_object_or_404(visible.public_notices(), pk=pk)
    if notice.document is None:
        raise Http404
    file = file_of(notice.document, "pdf")
    return download(request, file.read(), file.name)
