"""An auction's steps, and the tasks that are due from each user, in words and with their addresses."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction
from auctions.pcsu.queries import guarantees, visible
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.queries.progress import (
    AuctionProgress,
    StepProgress,
    auctions_in_hand,
    awaited_proofs,
    awaiting_publication,
    indicative_is_over,
    live_seats,
    open_preparations,
    progress_of,
)
from opcom_portal.catalogue import Step, Task
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.registry.models import Company, User


def _step(title: str, progress: StepProgress) -> Step:
    detail = ""
    if progress.parts:
        detail = _("%(done)s of %(all)s") % {"done": sum(progress.parts), "all": len(progress.parts)}
    return Step(title, progress.is_done, progress.due, detail)


def steps(preparation: Preparation) -> dict[str, Step]:
    """The steps at the top of the auction's page, by their names in its calendar."""
    progress = progress_of(preparation)
    return {
        "profiles": _step(_("Profiles"), progress.profiles),
        "products": _step(_("Products"), progress.products),
        "offers": _step(_("Purchase offers"), progress.offers),
        "announcement": _step(_("Announcement"), progress.announcement),
        "indicative": _step(_("Indicative offers"), progress.indicative),
        "terms": _step(_("ANRE's decisions"), progress.terms),
        "specifications": _step(_("Specifications"), progress.specifications),
        "opening": _step(_("Auction"), progress.opening),
        "results": _step(_("Results"), progress.results),
        "contracts": _step(_("Contracts"), progress.contracts),
    }


def _overseer_task(auction: Auction, title: str, route: str, due: date | None) -> Task:
    return Task(title, reverse(route, args=[auction.pk]), due, str(auction))


def _before_announcement(preparation: Preparation, progress: AuctionProgress, user: User) -> Iterator[Task]:
    auction = preparation.auction
    if not preparation.products:
        yield _overseer_task(
            auction, _("Set the products' days and hours"), "pcsu:products", progress.products.due
        )
    elif preparation.products[0].max_price is None:
        title = _("Set the price limits and maximum volumes")
        yield _overseer_task(auction, title, "pcsu:limits", progress.announcement.due)
    elif user.is_operator:
        yield _overseer_task(auction, _("Announce the auction"), "pcsu:announce", progress.announcement.due)


def _before_specifications(preparation: Preparation, progress: AuctionProgress, user: User) -> Iterator[Task]:
    auction = preparation.auction
    if user.is_operator and not auction.summary_id:
        title = _("Send ANRE the indicative offers")
        yield _overseer_task(auction, title, "pcsu:summary", progress.indicative.deadline)
    if not auction.decrements:
        title = _("Set the starting prices and the decrements")
        yield _overseer_task(auction, title, "pcsu:terms", progress.terms.due)
    for buyer in preparation.buyers:
        if not buyer.approval:
            title = _("Approve or revise the purchase offer of %(company)s") % {"company": buyer.company}
            url = reverse("pcsu:approve", args=[auction.pk, buyer.company.pk])
            yield Task(title, url, progress.terms.due, str(auction))
    if user.is_operator and progress.terms.is_done:
        yield _overseer_task(
            auction, _("Publish the specifications"), "pcsu:specify", progress.specifications.due
        )


def _after_the_rounds(preparation: Preparation, progress: AuctionProgress) -> Iterator[Task]:
    auction = preparation.auction
    is_closed = auction.state == Auction.State.CLOSED
    if is_closed and not auction.run_id:
        yield _overseer_task(
            auction, _("Publish the auction's results"), "pcsu:results", progress.results.due
        )
        return
    if is_closed and not progress.contracts.is_done:
        title = _("Follow up the signing of the contracts")
        yield _overseer_task(auction, title, "pcsu:results", progress.contracts.due)
    elif auction.is_specified and not auction.report_id:
        yield _overseer_task(auction, _("Send ANRE the monitoring report"), "pcsu:report", None)
    if any(guarantees.is_free(guarantee) for guarantee in guarantees.unreturned(auction, preparation.today)):
        yield _overseer_task(auction, _("Release the auction's guarantees"), "pcsu:results", None)


def overseer_tasks(preparation: Preparation, user: User) -> Iterator[Task]:
    """What staff or ANRE can do next in one auction. Staff may also record ANRE's decisions."""
    auction = preparation.auction
    progress = progress_of(preparation)
    if auction.state == Auction.State.PREPARING:
        yield from _before_announcement(preparation, progress, user)
    elif auction.state == Auction.State.ANNOUNCED and progress.indicative.is_done:
        yield from _before_specifications(preparation, progress, user)
    elif auction.state in Auction.LIVE:
        title = _("Run the auction") if user.is_operator else _("Watch the auction")
        yield _overseer_task(auction, title, "pcsu:desk", progress.opening.due)
    elif user.is_operator:
        yield from _after_the_rounds(preparation, progress)


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    """What is due from a member of staff or of ANRE, in all auctions."""
    for preparation in auctions_in_hand(user, today):
        yield from overseer_tasks(preparation, user)


def waiting_drafts(user: User) -> Iterator[Task]:
    """The drafts of results that wait for a second person, for the approvals queue."""
    for auction in awaiting_publication(user):
        draft = visible.latest_run(user, auction)
        if draft:
            url = reverse("pcsu:results", args=[auction.pk])
            yield Task(_("Publish the auction's results"), url, detail=f"{auction} ({draft.made_by})")


def _party_task(auction: Auction, company: Company, title: str, route: str, due: date) -> Task:
    return Task(title, reverse(route, args=[auction.pk, company.pk]), due, f"{auction}, {company}", company)


def _buyer_tasks(preparation: Preparation) -> Iterator[Task]:
    auction = preparation.auction
    for buyer in preparation.buyers:
        if buyer.profile is None:
            title = _("Send your hourly profile")
            yield _party_task(auction, buyer.company, title, "pcsu:profile", auction.due("profiles"))
        elif preparation.products and buyer.offer is None:
            title = _("Send your purchase offer")
            yield _party_task(auction, buyer.company, title, "pcsu:offer", auction.due("offers"))


def _seller_tasks(preparation: Preparation, due: date) -> Iterator[Task]:
    auction = preparation.auction
    for seller in preparation.sellers:
        if seller.offer is None:
            title = _("Send an indicative offer, if you want to bid")
            yield _party_task(auction, seller.company, title, "pcsu:indicative", due)
        elif seller.lacking:
            detail = f"{auction}, {seller.company}: {language.number(seller.lacking, 2)} lei"
            yield Task(
                _("Give the auction's guarantee"), auction.get_absolute_url(), due, detail, seller.company
            )


def participant_tasks(preparation: Preparation) -> Iterator[Task]:
    """What the preparation's buyers and sellers have yet to send."""
    auction = preparation.auction
    if not auction.is_preparing:
        return
    yield from _buyer_tasks(preparation)
    if auction.indicative_until and not indicative_is_over(auction):
        yield from _seller_tasks(preparation, local_day(auction.indicative_until))


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    """What is due from those companies, in all auctions."""
    for preparation in open_preparations(companies, today):
        yield from participant_tasks(preparation)
    for seat in live_seats(companies):
        opening = local_day(seat.auction.opens_at) if seat.auction.opens_at else None
        yield Task(
            _("Bid in the auction"), seat.get_absolute_url(), opening, f"{seat.auction}, {seat}", seat.company
        )
    for awaited in awaited_proofs(companies):
        contract = awaited.contract
        title = _("Sign the PCSU contract and send the proof")
        yield Task(
            title, contract.get_absolute_url(), contract.auction.signing_due, str(contract), awaited.party
        )
