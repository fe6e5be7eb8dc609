"""Where an auction stands, step by step, and what is due from whom."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction, Bidder, Contract
from auctions.pcsu.queries import guarantees, visible
from auctions.pcsu.queries.preparation import Preparation
from opcom_portal.catalogue import Step, Task
from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.queries import working_days

_State = Auction.State


def _count(flags: list[bool]) -> str:
    return _("%(done)s of %(all)s") % {"done": sum(flags), "all": len(flags)} if flags else ""


def indicative_is_over(auction: Auction) -> bool:
    return auction.indicative_until is not None and auction.indicative_until <= timezone.now()


def steps(stand: Preparation) -> dict[str, Step]:
    """Counts are left out of a participant's, which knows only its own companies."""
    auction, products, whole = stand.auction, stand.products, stand.only is None
    announced, fixed, due = auction.indicative_until is not None, bool(auction.given), auction.due
    profiles = [each.profile is not None for each in stand.buyers if whole]
    offers = [each.offer is not None for each in stand.buyers if whole]
    settled = [state != Contract.State.OPEN for state in auction.contracts.values_list("state", flat=True)]
    approved = any(offers) and all(each.approval for each in stand.buyers)
    closed_on = auction.closed_at and local_day(auction.closed_at)
    found = {
        "profiles": Step(
            _("Profiles"),
            fixed
            or (bool(stand.buyers) and all(each.profile for each in stand.buyers))
            or (announced and not whole),
            due("profiles"),
            _count(profiles),
        ),
        "products": Step(_("Products"), bool(products), due("products")),
        "offers": Step(
            _("Purchase offers"),
            fixed
            or (bool(stand.buyers) and all(each.offer for each in stand.buyers))
            or (announced and not whole),
            due("offers"),
            _count(offers),
        ),
        "announcement": Step(_("Announcement"), announced, due("announcement")),
        "indicative": Step(
            _("Indicative offers"),
            fixed or indicative_is_over(auction),
            local_day(auction.indicative_until) if auction.indicative_until else due("indicative"),
        ),
        "terms": Step(_("ANRE's decisions"), fixed or (approved and bool(auction.decrements)), due("terms")),
        "specifications": Step(
            _("Specifications"), fixed, auction.specifications_on or due("specifications")
        ),
        "opening": Step(
            _("Auction"), bool(closed_on), local_day(auction.opens_at) if auction.opens_at else None
        ),
        "results": Step(
            _("Results"),
            bool(auction.run_id),
            working_days().add(closed_on, 1) if closed_on else due("results"),
        ),
        "contracts": Step(
            _("Contracts"),
            bool(auction.run_id) and all(settled),
            auction.signing_due or due("contracts"),
            _count(settled) if whole else "",
        ),
    }
    if closed_on is None and auction.opens_at:  # the calendar's later days assume the latest opening
        for name, days in (("results", 1), ("contracts", 8)):
            found[name] = replace(
                found[name], due=min(due(name), working_days().add(local_day(auction.opens_at), days))
            )
    return {name: replace(step, due=None) if step.done else step for name, step in found.items()}


def _in_hand(today: date) -> QuerySet[Auction]:
    """Those of the present and coming quarters, and older ones with work left."""
    unfinished = Q(state=_State.CLOSED) & (
        Q(report=None) | Q(run=None) | Q(contracts__state=Contract.State.OPEN)
    )
    return (
        visible.real()
        .filter(unfinished | Q(state__in=Auction.LIVE) | Q(first_month__gt=Month.of(today) - 3))
        .distinct()
    )


def actions(stand: Preparation, user: User) -> Iterator[Task]:
    """What staff or ANRE can do next. Staff may also record ANRE's decisions."""
    auction, found = stand.auction, steps(stand)

    def task(title: str, route: str, due: date | None) -> Task:
        return Task(title, reverse(f"pcsu:{route}", args=[auction.pk]), due, str(auction))

    if auction.state == _State.PREPARING:
        if not stand.products:
            yield task(_("Set the products' days and hours"), "products", found["products"].due)
        elif stand.products[0].max_price is None:
            yield task(_("Set the price limits and maximum volumes"), "limits", found["announcement"].due)
        elif user.is_operator:
            yield task(_("Announce the auction"), "announce", found["announcement"].due)
    elif auction.state == _State.ANNOUNCED and found["indicative"].done:
        if user.is_operator and not auction.summary_id:
            yield task(
                _("Send ANRE the indicative offers"),
                "summary",
                auction.indicative_until and local_day(auction.indicative_until),
            )
        if not auction.decrements:
            yield task(_("Set the starting prices and the decrements"), "terms", found["terms"].due)
        for buyer in (each for each in stand.buyers if not each.approval):
            url = reverse("pcsu:approve", args=[auction.pk, buyer.company.pk])
            yield Task(
                _("Approve or revise the purchase offer of %(company)s") % {"company": buyer.company},
                url,
                found["terms"].due,
                str(auction),
            )
        if user.is_operator and found["terms"].done:
            yield task(_("Publish the specifications"), "specify", found["specifications"].due)
    elif auction.state in Auction.LIVE:
        yield task(
            _("Run the auction") if user.is_operator else _("Watch the auction"), "desk", found["opening"].due
        )
    elif user.is_operator and auction.state == _State.CLOSED and not auction.run_id:
        yield task(_("Publish the auction's results"), "results", found["results"].due)
    elif user.is_operator:
        if auction.state == _State.CLOSED and not found["contracts"].done:
            yield task(_("Follow up the signing of the contracts"), "results", found["contracts"].due)
        elif not auction.report_id and auction.given:
            yield task(_("Send ANRE the monitoring report"), "report", None)
        if any(guarantees.is_free(each) for each in guarantees.unreturned(auction, stand.today)):
            yield task(_("Release the auction's guarantees"), "results", None)


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    for auction in _in_hand(today) if user.oversees else ():
        yield from actions(Preparation(auction, today), user)


def own_actions(stand: Preparation) -> Iterator[Task]:
    auction = stand.auction

    def task(title: str, route: str, due: date, company: Company) -> Task:
        return Task(
            title,
            reverse(f"pcsu:{route}", args=[auction.pk, company.pk]),
            due,
            f"{auction}, {company}",
            company,
        )

    for buyer in stand.buyers if auction.is_preparing else ():
        if buyer.profile is None:
            yield task(_("Send your hourly profile"), "profile", auction.due("profiles"), buyer.company)
        elif stand.products and buyer.offer is None:
            yield task(_("Send your purchase offer"), "offer", auction.due("offers"), buyer.company)
    if auction.indicative_until and auction.is_preparing and not indicative_is_over(auction):
        due = local_day(auction.indicative_until)
        for seller in stand.sellers:
            if seller.offer is None:
                yield task(
                    _("Send an indicative offer, if you want to bid"), "indicative", due, seller.company
                )
            elif seller.lacking:
                detail = f"{auction}, {seller.company}: {language.number(seller.lacking, 2)} lei"
                yield Task(
                    _("Give the auction's guarantee"), auction.get_absolute_url(), due, detail, seller.company
                )


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    for auction in visible.real().filter(state__in=(_State.PREPARING, _State.ANNOUNCED)):
        yield from own_actions(Preparation(auction, today, companies))
    seats = Bidder.objects.filter(company__in=companies, left_out="", auction__state__in=Auction.LIVE)
    for seat in seats.select_related("auction", "company"):
        opening = seat.auction.opens_at and local_day(seat.auction.opens_at)
        yield Task(
            _("Bid in the auction"), seat.get_absolute_url(), opening, f"{seat.auction}, {seat}", seat.company
        )
    waiting = Contract.objects.filter(state=Contract.State.OPEN, auction__state=_State.CLOSED)
    for contract in waiting.select_related("auction", "buyer", "seller").prefetch_related("proofs__receipt"):
        for party in (
            each for each in contract.parties if each in companies and each.pk not in contract.proven_by
        ):
            title = _("Sign the PCSU contract and send the proof")
            yield Task(title, contract.get_absolute_url(), contract.auction.signing_due, str(contract), party)
