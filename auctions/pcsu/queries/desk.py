"""Everything about the rounds, which only the auctioneer and ANRE may see (art. 79)."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from auctions.pcsu.models import Auction, Bid, Bidder, Product, Round
from auctions.pcsu.queries import live
from auctions.pcsu.queries.live import LiveAuction
from auctions.pcsu.rules import rounds
from auctions.pcsu.rules.state import Position, lei
from opcom_portal.market.rounding import round_to


@dataclass(frozen=True)
class ProductTotals:
    """One product after a round: its prices in lei, and the MW of all bidders together."""

    product: Product.Code
    price: Decimal
    next_price: Decimal
    closing_price: Decimal
    demand: int
    validated: int
    retained: int
    sold: int
    excess: Decimal
    blocked: bool


@dataclass(frozen=True)
class CalculatedRound:
    round: Round
    totals: list[ProductTotals]


@dataclass(frozen=True)
class BidderStatus:
    """Where one admitted bidder stands in the present round."""

    seat: Bidder
    eligibility: int
    may_bid: bool
    bid: Bid | None


@dataclass(frozen=True)
class PossibleReduction:
    """A reduction of demand that art. 66 lets the operator decide now."""

    product: Product.Code
    validated: int
    demand: int
    reduced: int
    """What the demand would become."""
    excess: Decimal
    cancels: bool
    """Whether art. 69 would then cancel the auction."""


def admitted(auction: Auction) -> list[Bidder]:
    return list(auction.bidders.filter(left_out="").select_related("company"))


def product_totals(position: Position) -> list[ProductTotals]:
    return [
        ProductTotals(
            product=Product.Code(code),
            price=lei(book.price),
            next_price=lei(book.next_price),
            closing_price=lei(book.closing_price),
            demand=book.demand,
            validated=book.total,
            retained=book.total_retained,
            sold=book.total + book.total_retained,
            excess=round_to(book.excess, 3),
            blocked=book.blocked,
        )
        for code, book in position.books.items()
    ]


def calculated_rounds(auction: Auction) -> list[CalculatedRound]:
    """The first comes first."""
    return [
        CalculatedRound(played, product_totals(played.outcome.position))
        for played in auction.rounds.exclude(calculated=None)
    ]


@dataclass
class Desk(LiveAuction):
    """The auctioneer's screen."""

    @cached_property
    def bidders(self) -> list[BidderStatus]:
        bids = live.counted_bids(self.round) if self.round else {}
        return [
            BidderStatus(
                seat=seat,
                eligibility=self.before.eligibility(seat.code),
                may_bid=self.before.may_bid(seat.code),
                bid=bids.get(seat.code),
            )
            for seat in admitted(self.auction)
        ]

    @property
    def missing(self) -> list[Bidder]:
        """Those who may bid in the open round, and have no valid bid yet."""
        if not self.is_bidding:
            return []
        return [bidder.seat for bidder in self.bidders if bidder.may_bid and not bidder.bid]

    @property
    def can_advance(self) -> bool:
        """Whether the auctioneer can start the next stage now, without giving a reason."""
        if self.round is None:
            return not self.is_over and not self.milliseconds_left
        cuts_time_short = self.is_bidding and bool(self.missing or self.round.extension)
        return self.auction.state == Auction.State.RUNNING and not cuts_time_short

    @cached_property
    def possible_reductions(self) -> list[PossibleReduction]:
        """Empty outside the calculation stage."""
        if self.is_over or self.round is None or self.round.stage != Round.Stage.CALCULATION:
            return []
        position = self.round.outcome.position
        terms = live.terms(self.auction)
        bids = live.counted_offers(self.round)
        reductions = []
        for code, book in position.books.items():
            reduced_demand = rounds.reduced_demand(position, code, terms)
            if code in self.round.reduced or reduced_demand is None:
                continue
            trial = rounds.play(self.before, bids, [*self.round.reduced, code], terms)
            reductions.append(
                PossibleReduction(
                    product=Product.Code(code),
                    validated=book.total,
                    demand=book.demand,
                    reduced=reduced_demand,
                    excess=round_to(book.excess, 3),
                    cancels=trial.position.cancelled,
                )
            )
        return reductions
