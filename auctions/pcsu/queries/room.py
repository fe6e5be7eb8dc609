"""What art. 59 lets one bidder know of the rounds. Everything here starts from a seat of `visible.seats`."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from auctions.pcsu.models import Auction, Bid, Bidder, Notice, Product, Round
from auctions.pcsu.queries.live import LiveAuction
from auctions.pcsu.rules import rounds
from auctions.pcsu.rules.state import Offer, Position, lei
from opcom_portal.market.rounding import round_to


class RetainedLot(NamedTuple):
    quantity: int
    price: Decimal


class ExcessRange(NamedTuple):
    """The total excess is at least `low`, and below `high` (art. 59(1) e)."""

    low: Decimal
    high: Decimal


@dataclass(frozen=True)
class Holding:
    """One product's prices, in lei, and the MW that one bidder has on it."""

    product: Product.Code
    price: Decimal
    next_price: Decimal
    closing_price: Decimal
    blocked: bool
    max_volume: int
    validated: int
    retained: list[RetainedLot]
    free: int
    sold: int


@dataclass(frozen=True)
class ReportedRound:
    """A past round, as one bidder was told it."""

    number: int
    bid: Bid | None
    holdings: list[Holding]
    excess: ExcessRange | None
    """None for the final round."""


def holdings_of(seat: Bidder, position: Position) -> list[Holding]:
    """One for each product. It holds no other bidder's figure."""
    return [
        Holding(
            product=Product.Code(code),
            price=lei(book.price),
            next_price=lei(book.next_price),
            closing_price=lei(book.closing_price),
            blocked=book.blocked,
            max_volume=book.max_volume,
            validated=book.validated.get(seat.code, 0),
            retained=[
                RetainedLot(lot.quantity, lei(lot.price)) for lot in book.retained if lot.bidder == seat.code
            ],
            free=book.free.get(seat.code, 0),
            sold=book.sold(seat.code),
        )
        for code, book in position.books.items()
    ]


@dataclass
class Room(LiveAuction):
    """One bidder's screen. Templates show only its holdings, never a position, which has everyone's."""

    seat: Bidder

    @cached_property
    def known(self) -> Position:
        """The latest position that bidders have been told. A round's is told from its reporting stage on."""
        if self.round and self.round.stage == Round.Stage.REPORTING:
            return self.round.outcome.position
        return self.before

    @cached_property
    def holdings(self) -> list[Holding]:
        return holdings_of(self.seat, self.known)

    @property
    def eligibility(self) -> int:
        return self.known.eligibility(self.seat.code)

    @property
    def blocked_quantity(self) -> int:
        """The bidder's MW on blocked products, which its eligibility leaves out."""
        return sum(book.sold(self.seat.code) for book in self.known.books.values() if book.blocked)

    @property
    def is_barred(self) -> bool:
        return self.seat.code in self.known.barred

    @property
    def form_round(self) -> int:
        """The number of the round that the bidder can bid in now, or 0."""
        if self.is_bidding and self.before.may_bid(self.seat.code):
            return self.before.round + 1
        return 0

    @property
    def risks_missing_round(self) -> bool:
        """Whether a round is open or about to open in which the bidder must bid, and has not yet."""
        if self.is_over or not self.known.may_bid(self.seat.code):
            return False
        if self.is_bidding:
            return self.bid is None
        return self.round is None or self.round.stage == Round.Stage.REPORTING

    def _excess_range_of(self, position: Position) -> ExcessRange | None:
        if not position.round or position.closed:
            return None
        low, high = rounds.excess_range(position, Fraction(self.auction.excess_step or 1))
        return ExcessRange(round_to(low, 2), round_to(high, 2))

    @property
    def excess_range(self) -> ExcessRange | None:
        """None before the first report, and once the auction has closed."""
        return self._excess_range_of(self.known)

    @cached_property
    def bid(self) -> Bid | None:
        """The bidder's bid that counts in the present round."""
        if self.round is None:
            return None
        valid_bids = [bid for bid in self.seat.bids.filter(round=self.round) if not bid.breached]
        return valid_bids[-1] if valid_bids else None

    @property
    def prefill(self) -> dict[str, Offer]:
        """What the form starts with: the bid that counts, else the indicative offer or all that the bidder holds."""
        if self.bid:
            return self.bid.offers
        if not self.before.round:
            indicated = self.seat.indicated_megawatts.by_product
            return {product: Offer(quantity) for product, quantity in indicated.items()}
        return {product: Offer(book.holding(self.seat.code)) for product, book in self.before.books.items()}

    @property
    def notices(self) -> list[Notice]:
        """The latest notice, if it still bears on the present round."""
        latest = self.auction.notices.filter(kind__in=Notice.FOR_BIDDERS).first()
        if latest is None:
            return []
        is_stopped = self.auction.state in (Auction.State.SUSPENDED, Auction.State.CANCELLED)
        is_recent = self.is_bidding and self.round is not None and latest.at >= self.round.opened_at
        if is_stopped or is_recent or latest.kind == Notice.Kind.SUSPENSION:
            return [latest]
        return []

    def reported_rounds(self) -> list[ReportedRound]:
        """The latest comes first."""
        counted_bids = {bid.round_id: bid for bid in self.seat.bids.all() if not bid.breached}
        return [
            ReportedRound(
                number=played.number,
                bid=counted_bids.get(played.pk),
                holdings=holdings_of(self.seat, played.outcome.position),
                excess=self._excess_range_of(played.outcome.position),
            )
            for played in self.auction.rounds.filter(stage=Round.Stage.REPORTING).reverse()
        ]
