"""Where a live auction stands: its present round, the bids that count, and the time that is left."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from auctions.pcsu.models import Auction, Bid, Round
from auctions.pcsu.rules import calculation
from auctions.pcsu.rules.inputs import Reduction, RunInput
from auctions.pcsu.rules.state import Offer, Position, Terms

_State = Auction.State


def terms(auction: Auction) -> Terms:
    """The decrements and the limits of art. 66, as the specifications fixed them."""
    specifications = auction.specifications
    return calculation.terms_of(specifications.decrements, specifications.reduction)


def present_round(auction: Auction) -> Round | None:
    """The latest round, or None before the opening."""
    return auction.rounds.last()


def position_before(auction: Auction, number: int) -> Position:
    """Where the auction stood when the round with that number opened."""
    if number <= 1:
        specifications = auction.specifications
        return calculation.opening_position(specifications.products, specifications.bidders)
    return auction.rounds.get(number=number - 1).outcome.position


def counted_bids(played: Round) -> dict[str, Bid]:
    """Each bidder's last valid bid in the round, by the bidder's code (art. 46)."""
    return {bid.bidder.code: bid for bid in played.bids.select_related("bidder") if not bid.breached}


def counted_offers(played: Round) -> dict[str, dict[str, Offer]]:
    """The same bids, as the rules take them."""
    return {code: bid.offers for code, bid in counted_bids(played).items()}


def present_input(auction: Auction) -> RunInput:
    """What a run made now would be given: the specifications, and every round that has been calculated."""
    rounds = []
    reductions = []
    for played in auction.rounds.exclude(calculated=None):
        bids = counted_bids(played)
        rounds.append({code: bids[code].record for code in sorted(bids)})
        reductions += [Reduction(round=played.number, product=product) for product in played.reduced]
    return RunInput.read(auction.given | {"rounds": rounds, "reductions": reductions})


def minutes_and_seconds(seconds: int) -> str:
    """Such as `9:05`."""
    return f"{seconds // 60}:{seconds % 60:02}"


@dataclass
class LiveAuction:
    """An auction and its present round, at one moment."""

    auction: Auction
    round: Round | None
    now: datetime

    @property
    def is_over(self) -> bool:
        return self.auction.state not in Auction.LIVE

    @property
    def is_bidding(self) -> bool:
        """Whether the round is in its bidding stage. It stays so while suspended, so that what is typed is kept."""
        return not self.is_over and self.round is not None and self.round.stage == Round.Stage.BIDDING

    @property
    def ends_at(self) -> datetime | None:
        """When the present stage, the wait for the opening or the suspension ends."""
        if self.auction.state == _State.RUNNING and self.round:
            return self.round.ends_at
        if self.auction.state == _State.SPECIFIED:
            return self.auction.opens_at
        if self.auction.state == _State.SUSPENDED:
            return self.auction.resumes_at
        return None

    @property
    def milliseconds_left(self) -> int:
        ends_at = self.ends_at
        if ends_at is None:
            return 0
        return max(0, int((ends_at - self.now).total_seconds() * 1000))

    @property
    def time_left(self) -> str:
        return minutes_and_seconds(self.milliseconds_left // 1000)

    @property
    def time_frozen(self) -> str:
        """What the stage had left when the auction was suspended."""
        seconds = 0
        if self.round and self.auction.suspended_at:
            seconds = int((self.round.ends_at - self.auction.suspended_at).total_seconds())
        return minutes_and_seconds(max(0, seconds))

    @cached_property
    def before(self) -> Position:
        """Where the auction stood when the present round opened."""
        return position_before(self.auction, self.round.number if self.round else 1)

    @property
    def step(self) -> str:
        """A token that changes whenever the stage does. Pages send it back to say which stage they show."""
        stage = self.round.stage if self.round else None
        return f"{self.auction.state}-{self.round}-{stage}"
