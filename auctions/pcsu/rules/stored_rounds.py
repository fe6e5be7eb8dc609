"""The record in which a round keeps its calculation, so that no page replays the auction. Prices are in bani."""

from dataclasses import asdict
from typing import Self

from auctions.pcsu.rules.rounds import Move, RoundResult
from auctions.pcsu.rules.state import Book, Lot, Position
from opcom_portal.market.typed_records import Record, Rows


class StoredLot(Record):
    bidder: str
    quantity: int
    price: int
    denied: bool


class StoredBook(Record):
    demand: int
    initial_demand: int
    max_volume: int
    price: int
    next_price: int
    blocked: bool
    validated: dict[str, int]
    retained: Rows[StoredLot]
    free: dict[str, int]

    def as_book(self) -> Book:
        return Book(
            demand=self.demand,
            initial_demand=self.initial_demand,
            max_volume=self.max_volume,
            price=self.price,
            next_price=self.next_price,
            blocked=self.blocked,
            validated=self.validated,
            retained=tuple(Lot(lot.bidder, lot.quantity, lot.price, lot.denied) for lot in self.retained),
            free=self.free,
        )


class StoredPosition(Record):
    round: int
    books: dict[str, StoredBook]
    initial_eligibility: dict[str, int]
    barred: Rows[str]
    cancelled: bool

    def as_position(self) -> Position:
        """The products come in the order of their codes, since a database may reorder the keys of JSON."""
        books = {code: self.books[code].as_book() for code in sorted(self.books)}
        return Position(self.round, books, self.initial_eligibility, frozenset(self.barred), self.cancelled)


class StoredMove(Record):
    bidder: str
    source: str
    target: str
    asked: int
    accepted: int


class StoredRound(Record):
    position: StoredPosition
    moves: Rows[StoredMove]

    @classmethod
    def of(cls, result: RoundResult) -> Self:
        fields = asdict(result)
        fields["position"]["barred"] = sorted(result.position.barred)
        return cls.read(fields, path="round")

    def as_result(self) -> RoundResult:
        moves = tuple(
            Move(move.bidder, move.source, move.target, move.asked, move.accepted) for move in self.moves
        )
        return RoundResult(self.position.as_position(), moves)
