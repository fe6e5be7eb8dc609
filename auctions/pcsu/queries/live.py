"""An auction's rounds: all of them for the auctioneer, and for a bidder what art. 59 lets it know."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from auctions.pcsu.models import Auction, Bid, Bidder, Notice, Product, Round
from auctions.pcsu.rules import calculation, rounds
from auctions.pcsu.rules.state import Offer, Position, Terms, lei
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json

_State, _Stage = Auction.State, Round.Stage


def terms(auction: Auction) -> Terms:
    return calculation.read_terms(Node(auction.given))


def present_round(auction: Auction) -> Round | None:
    return auction.rounds.last()


def position_before(auction: Auction, number: int) -> Position:
    if number <= 1:
        return calculation.opening(Node(auction.given))
    return auction.rounds.get(number=number - 1).outcome.position


def counted_bids(played: Round) -> dict[str, Bid]:
    """Each bidder's last valid one (art. 46)."""
    return {bid.bidder.code: bid for bid in played.bids.select_related("bidder") if not bid.breached}


def run_input(auction: Auction) -> Json:
    played = list(auction.rounds.exclude(calculated=None))
    return dict(auction.given) | {
        "rounds": [{code: bid.given for code, bid in sorted(counted_bids(each).items())} for each in played],
        "reductions": [{"round": each.number, "product": code} for each in played for code in each.reduced],
    }


@dataclass
class Live:
    auction: Auction
    round: Round | None
    now: datetime

    @property
    def is_over(self) -> bool:
        return self.auction.state not in Auction.LIVE

    @property
    def is_bidding(self) -> bool:
        """Also while suspended, so that what is typed is kept."""
        return not self.is_over and self.round is not None and self.round.stage == _Stage.BIDDING

    @property
    def ends_at(self) -> datetime | None:
        if self.auction.state == _State.RUNNING and self.round:
            return self.round.ends_at
        return {_State.SPECIFIED: self.auction.opens_at, _State.SUSPENDED: self.auction.resumes_at}.get(
            _State(self.auction.state)
        )

    @property
    def milliseconds_left(self) -> int:
        return max(0, int(((self.ends_at or self.now) - self.now).total_seconds() * 1000))

    @property
    def time_left(self) -> str:
        return "{}:{:02}".format(*divmod(self.milliseconds_left // 1000, 60))

    @property
    def time_frozen(self) -> str:
        """What the stage had left when the auction was suspended."""
        stopped = self.auction.suspended_at
        left = int((self.round.ends_at - stopped).total_seconds()) if self.round and stopped else 0
        return "{}:{:02}".format(*divmod(max(0, left), 60))

    @cached_property
    def before(self) -> Position:
        return position_before(self.auction, self.round.number if self.round else 1)

    @property
    def step(self) -> str:
        """Changes whenever a stage does."""
        return f"{self.auction.state}-{self.round}-{self.round and self.round.stage}"


def own_rows(position: Position, bidder: str) -> list[Json]:
    return [
        {
            "product": Product.Code(code).label,
            "price": lei(book.price),
            "next_price": lei(book.next_price),
            "closing_price": lei(book.closing_price),
            "blocked": book.blocked,
            "max_volume": book.max_volume,
            "validated": book.validated.get(bidder, 0),
            "retained": [(lot.quantity, lei(lot.price)) for lot in book.retained if lot.bidder == bidder],
            "free": book.free.get(bidder, 0),
            "sold": book.sold(bidder),
        }
        for code, book in position.books.items()
    ]


@dataclass
class Room(Live):
    """One bidder's screen. Templates get only its own rows, never a position."""

    seat: Bidder

    @cached_property
    def known(self) -> Position:
        """A round's outcome is told only from its reporting stage on."""
        return (
            self.round.outcome.position
            if self.round and self.round.stage == _Stage.REPORTING
            else self.before
        )

    @property
    def rows(self) -> list[Json]:
        return own_rows(self.known, self.seat.code)

    @property
    def eligibility(self) -> int:
        return self.known.eligibility(self.seat.code)

    @property
    def blocked(self) -> int:
        return sum(book.sold(self.seat.code) for book in self.known.books.values() if book.blocked)

    @property
    def is_barred(self) -> bool:
        return self.seat.code in self.known.barred

    @property
    def form_round(self) -> int:
        """The round that it can bid in now, or 0."""
        return self.before.round + 1 if self.is_bidding and self.before.may_bid(self.seat.code) else 0

    def _excess(self, position: Position) -> list[Decimal]:
        ends = rounds.excess_range(position, Fraction(self.auction.excess_step or 1))
        return [round_to(end, 2) for end in ends] if position.round and not position.closed else []

    @property
    def excess(self) -> list[Decimal]:
        return self._excess(self.known)

    @cached_property
    def bid(self) -> Bid | None:
        own = self.seat.bids.filter(round=self.round) if self.round else ()
        return next((each for each in reversed(list(own)) if not each.breached), None)

    @property
    def prefill(self) -> dict[str, Offer]:
        if self.bid:
            return self.bid.offers
        if not self.before.round:
            return {code: Offer(quantity) for code, quantity in self.seat.indicated.items()}
        code = self.seat.code
        return {product: Offer(book.holding(code)) for product, book in self.before.books.items()}

    @property
    def notices(self) -> list[Notice]:
        """What still bears on the present round."""
        latest = self.auction.notices.filter(kind__in=Notice.FOR_BIDDERS).first()
        stands = self.auction.state in (_State.SUSPENDED, _State.CANCELLED) or (
            latest and latest.kind == Notice.Kind.SUSPENSION
        )
        is_recent = self.is_bidding and self.round and latest and latest.at >= self.round.opened_at
        return [latest] if latest and (stands or is_recent) else []

    def history(self) -> list[Json]:
        bids = {bid.round_id: bid for bid in self.seat.bids.all() if not bid.breached}
        return [
            {
                "number": each.number,
                "bid": bids.get(each.pk),
                "rows": own_rows(each.outcome.position, self.seat.code),
                "excess": self._excess(each.outcome.position),
            }
            for each in self.auction.rounds.filter(stage=_Stage.REPORTING).reverse()
        ]
