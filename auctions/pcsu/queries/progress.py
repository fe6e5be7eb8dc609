"""Where an auction stands, step by step, and what is still awaited from whom."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Q, QuerySet
from django.utils import timezone

from auctions.pcsu.models import Auction, Bidder, Contract
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.preparation import Preparation
from opcom_portal.market.periods import Month, local_day
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.queries import working_days

_State = Auction.State
_WORKING_DAYS_TO_RESULTS = 1
_WORKING_DAYS_TO_CONTRACTS = 8


@dataclass(frozen=True)
class StepProgress:
    is_done: bool
    deadline: date | None
    parts: tuple[bool, ...] = ()
    """For a step that several parties take, whether each has. A participant is not told."""

    @property
    def due(self) -> date | None:
        """The deadline, while the step is not done."""
        return None if self.is_done else self.deadline


@dataclass(frozen=True)
class AuctionProgress:
    profiles: StepProgress
    products: StepProgress
    offers: StepProgress
    announcement: StepProgress
    indicative: StepProgress
    terms: StepProgress
    specifications: StepProgress
    opening: StepProgress
    results: StepProgress
    contracts: StepProgress


@dataclass(frozen=True)
class AwaitedProof:
    contract: Contract
    party: Company


def indicative_is_over(auction: Auction) -> bool:
    return auction.indicative_until is not None and auction.indicative_until <= timezone.now()


def _buyers_step(preparation: Preparation, step: str, has_sent: tuple[bool, ...]) -> StepProgress:
    """A participant knows only its own companies, so for it the step is also over with the announcement."""
    auction = preparation.auction
    is_done = auction.is_specified or (bool(has_sent) and all(has_sent))
    if preparation.only is None:
        return StepProgress(is_done, auction.due(step), has_sent)
    return StepProgress(is_done or auction.indicative_until is not None, auction.due(step))


def _terms_step(preparation: Preparation) -> StepProgress:
    auction = preparation.auction
    buyers = preparation.buyers
    are_approved = preparation.only is None and bool(buyers) and all(buyer.approval for buyer in buyers)
    return StepProgress(
        auction.is_specified or (are_approved and bool(auction.decrements)), auction.due("terms")
    )


def _expected_deadline(auction: Auction, step: str, days_after_opening: int) -> date:
    """The calendar assumes the latest opening, so an earlier opening brings the step forward."""
    if auction.opens_at is None:
        return auction.due(step)
    return min(auction.due(step), working_days().add(local_day(auction.opens_at), days_after_opening))


def _results_step(auction: Auction) -> StepProgress:
    if auction.closed_at:
        deadline = working_days().add(local_day(auction.closed_at), _WORKING_DAYS_TO_RESULTS)
    else:
        deadline = _expected_deadline(auction, "results", _WORKING_DAYS_TO_RESULTS)
    return StepProgress(bool(auction.run_id), deadline)


def _contracts_step(preparation: Preparation) -> StepProgress:
    auction = preparation.auction
    if auction.closed_at:
        deadline = auction.signing_due or auction.due("contracts")
    else:
        deadline = _expected_deadline(auction, "contracts", _WORKING_DAYS_TO_CONTRACTS)
    settled = tuple(
        state != Contract.State.OPEN for state in auction.contracts.values_list("state", flat=True)
    )
    is_done = bool(auction.run_id) and all(settled)
    return StepProgress(is_done, deadline, settled if preparation.only is None else ())


def progress_of(preparation: Preparation) -> AuctionProgress:
    """As far as the user for whom the preparation was read may know it."""
    auction = preparation.auction
    buyers = preparation.buyers
    indicative_due = (
        local_day(auction.indicative_until) if auction.indicative_until else auction.due("indicative")
    )
    opening_day = local_day(auction.opens_at) if auction.opens_at else None
    return AuctionProgress(
        profiles=_buyers_step(preparation, "profiles", tuple(buyer.profile is not None for buyer in buyers)),
        products=StepProgress(bool(preparation.products), auction.due("products")),
        offers=_buyers_step(preparation, "offers", tuple(buyer.offer is not None for buyer in buyers)),
        announcement=StepProgress(auction.indicative_until is not None, auction.due("announcement")),
        indicative=StepProgress(auction.is_specified or indicative_is_over(auction), indicative_due),
        terms=_terms_step(preparation),
        specifications=StepProgress(
            auction.is_specified, auction.specifications_on or auction.due("specifications")
        ),
        opening=StepProgress(auction.closed_at is not None, opening_day),
        results=_results_step(auction),
        contracts=_contracts_step(preparation),
    )


def auctions_in_hand(user: User, today: date) -> list[Preparation]:
    """For staff and ANRE: the auctions of the present and coming quarters, and older ones with work left."""
    if not user.oversees:
        return []
    has_work_left = Q(report=None) | Q(run=None) | Q(contracts__state=Contract.State.OPEN)
    is_unfinished = Q(state__in=Auction.LIVE) | (Q(state=_State.CLOSED) & has_work_left)
    is_recent = Q(first_month__gt=Month.of(today) - 3)
    auctions = visible.auctions(user).filter(is_unfinished | is_recent).distinct()
    return [visible.preparation(user, auction, today) for auction in auctions]


def awaiting_publication(user: User) -> QuerySet[Auction]:
    """For staff and ANRE: the closed auctions whose results are not published."""
    closed = visible.real().filter(state=_State.CLOSED, run=None)
    return closed if user.oversees else closed.none()


def open_preparations(companies: QuerySet[Company], today: date) -> list[Preparation]:
    """The auctions that still take offers, each narrowed to those companies."""
    auctions = visible.real().filter(state__in=Auction.UNSPECIFIED)
    return [Preparation(auction, today, companies) for auction in auctions]


def live_seats(companies: QuerySet[Company]) -> QuerySet[Bidder]:
    """Where those companies are admitted to an auction that is not over."""
    seats = Bidder.objects.filter(company__in=companies, left_out="", auction__state__in=Auction.LIVE)
    return seats.select_related("auction", "company")


def awaited_proofs(companies: QuerySet[Company]) -> list[AwaitedProof]:
    """The proofs of signing that those companies have yet to send."""
    unsigned = Contract.objects.filter(state=Contract.State.OPEN, auction__state=_State.CLOSED)
    return [
        AwaitedProof(contract, party)
        for contract in unsigned.select_related("auction", "buyer", "seller").prefetch_related(
            "proofs__receipt"
        )
        for party in contract.parties
        if party in companies and party.pk not in contract.proven_by
    ]
