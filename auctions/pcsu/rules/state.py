"""What an auction is made of, and where it stands between two rounds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from opcom_portal.market.rounding import from_units

BAND = "band"
MOST_MW = 10**6
MOST_PRICE = 10**7
"""In lei for a MWh."""


def lei(bani: int) -> Decimal:
    return from_units(bani, 2)


@dataclass(frozen=True)
class Transfer:
    to: str
    quantity: int
    priority: int | None = None


@dataclass(frozen=True)
class Offer:
    """One bidder's offer on one product (art. 42)."""

    offered: int = 0
    withdrawn: int = 0
    retention_price: int | None = None
    transfers: tuple[Transfer, ...] = ()

    @property
    def transferred(self) -> int:
        return sum(transfer.quantity for transfer in self.transfers)


Offers = Mapping[str, Offer]
"""A bid: its offers by product."""
NO_OFFER = Offer()


@dataclass(frozen=True)
class Lot:
    """A withdrawn quantity, or one whose transfer was denied."""

    bidder: str
    quantity: int
    price: int
    denied: bool = False


@dataclass(frozen=True)
class Book:
    """One product after a round, or before the first."""

    demand: int
    initial_demand: int
    max_volume: int
    price: int
    """The price at which that round was played."""
    next_price: int
    blocked: bool = False
    validated: Mapping[str, int] = field(default_factory=dict)
    retained: tuple[Lot, ...] = ()
    free: Mapping[str, int] = field(default_factory=dict)

    @property
    def total(self) -> int:
        """The validated quantity of all bidders together."""
        return sum(self.validated.values())

    @property
    def excess(self) -> Fraction:
        """The validated quantity divided by the demand, and at least 1 (art. 5(2) j)."""
        return max(Fraction(1), Fraction(self.total, self.demand))

    @property
    def total_retained(self) -> int:
        return sum(lot.quantity for lot in self.retained)

    def retained_of(self, bidder: str) -> int:
        return sum(lot.quantity for lot in self.retained if lot.bidder == bidder)

    def holding(self, bidder: str) -> int:
        """What the bidder may offer or transfer in the next round."""
        return self.free.get(bidder, 0) + (0 if self.blocked else self.validated.get(bidder, 0))

    def sold(self, bidder: str) -> int:
        """What the bidder sells if the auction closes now."""
        return self.validated.get(bidder, 0) + self.retained_of(bidder)

    @property
    def closing_price(self) -> int:
        """The highest price among the retained lots, or else the round's (art. 57)."""
        return max((lot.price for lot in self.retained), default=self.price)


@dataclass(frozen=True)
class Position:
    """Where the whole auction stands after a round, or before the first."""

    round: int
    """How many rounds are calculated."""
    books: Mapping[str, Book]
    initial_eligibility: Mapping[str, int]
    barred: frozenset[str] = frozenset()
    """Those who skipped a round in which they had eligibility (art. 43(1))."""
    cancelled: bool = False
    """By art. 69."""

    @property
    def closed(self) -> bool:
        return not self.cancelled and all(book.blocked for book in self.books.values())

    @property
    def total_excess(self) -> Fraction:
        return sum((book.excess for book in self.books.values()), Fraction(0))

    def eligibility(self, bidder: str) -> int:
        """The most that the bidder may offer in the next round, on all products together (art. 5(2) i)."""
        if not self.round:
            return self.initial_eligibility[bidder]
        return sum(book.holding(bidder) for book in self.books.values())

    def may_bid(self, bidder: str) -> bool:
        return bidder not in self.barred and self.eligibility(bidder) > 0


@dataclass(frozen=True)
class Terms:
    """How prices fall, and how far demand may be reduced."""

    decrements: tuple[tuple[Fraction, Fraction], ...]
    """ANRE's table (art. 12): from which excess, and by how many percent."""
    reduce_below: Fraction = Fraction(3, 2)
    reduce_to: Fraction = Fraction(7, 4)
    band_cut: Fraction = Fraction(35)
    """Art. 66: the excess that allows a reduction, the one it aims at, and the most that band may lose, in percent."""
