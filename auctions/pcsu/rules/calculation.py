"""A whole auction, from its setup and its bids to its results and contracts."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Final

from auctions.pcsu.rules import rounds
from auctions.pcsu.rules.bids import breaches
from auctions.pcsu.rules.bilateral import Cell, pair_off
from auctions.pcsu.rules.inputs import (
    AdmittedBidder,
    AuctionInput,
    BidRecord,
    BuyerDemand,
    Decrement,
    ProductSetup,
    ReductionLimits,
)
from auctions.pcsu.rules.results import (
    AuctionResult,
    BilateralTrade,
    PlayedRound,
    ProductInRound,
    ProductResult,
)
from auctions.pcsu.rules.rounds import RoundResult
from auctions.pcsu.rules.state import Book, Offer, Position, Terms, lei
from opcom_portal.market.calculations import Calculation
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import largest_remainder, to_units

PCSU: Final = "pcsu"


def terms_of(decrements: Iterable[Decrement], limits: ReductionLimits | None) -> Terms:
    table = tuple((Fraction(row.excess_from), Fraction(row.percent)) for row in decrements)
    if limits is None:
        return Terms(table)
    return Terms(table, Fraction(limits.reduce_below), Fraction(limits.reduce_to), Fraction(limits.band_cut))


def opening_position(products: Iterable[ProductSetup], bidders: Iterable[AdmittedBidder]) -> Position:
    """Where the auction stands before its first round."""
    books = {}
    for product in products:
        price = to_units(product.start_price, 2)
        books[product.id] = Book(
            demand=product.demand,
            initial_demand=product.demand,
            max_volume=product.max_volume,
            price=price,
            next_price=price,
        )
    return Position(0, books, {bidder.id: bidder.eligibility for bidder in bidders})


def offers_of(bid: BidRecord, products: Collection[str], place: str) -> dict[str, Offer]:
    """The bid as the rules take it. Refuses an offer on an unknown product, and names `place` as where it is."""
    unknown_products = bid.keys() - set(products)
    if unknown_products:
        raise Refusal(f"{place}: {min(unknown_products)!r} is not a product", code="pcsu.unknown_product")
    return {product: offer.as_offer() for product, offer in bid.items()}


def _reduced_products(auction: AuctionInput) -> dict[int, list[str]]:
    """By round, the products whose demand was reduced in it, in order."""
    codes = [product.id for product in auction.products]
    by_round: dict[int, list[str]] = {}
    for index, reduction in enumerate(auction.reductions):
        place = f"input.reductions[{index}]"
        if reduction.round > len(auction.rounds):
            message = f"{place}.round: {reduction.round} is above {len(auction.rounds)}"
            raise Refusal(message, code="pcsu.unknown_round")
        if reduction.round == 0:
            raise Refusal(f"{place}.round: rounds are numbered from 1", code="pcsu.unknown_round")
        if reduction.product not in codes:
            message = (
                f"{place}.product: expected one of {', '.join(codes)}, got {repr(reduction.product)[:60]}"
            )
            raise Refusal(message, code="pcsu.unknown_product")
        by_round.setdefault(reduction.round, []).append(reduction.product)
    return by_round


def _valid_bids(position: Position, sent: Mapping[str, BidRecord], place: str) -> dict[str, dict[str, Offer]]:
    """One round's bids, by bidder. Refuses an unknown bidder, and the first bid that is invalid."""
    unknown_bidders = sent.keys() - position.initial_eligibility.keys()
    if unknown_bidders:
        raise Refusal(f"{place}: {min(unknown_bidders)!r} is not a bidder", code="pcsu.unknown_bidder")
    bids = {bidder: offers_of(bid, position.books, f"{place}.{bidder}") for bidder, bid in sent.items()}
    for bidder, bid in bids.items():
        bid_breaches = breaches(position, bidder, bid)
        if bid_breaches:
            breach = bid_breaches[0]
            product = f".{breach.product}" if breach.product else ""
            message = f"{place}.{bidder}{product}: {breach.message} (art. {breach.article})"
            raise Refusal(message, code="pcsu.invalid_bid")
    return bids


def play_rounds(auction: AuctionInput) -> Iterator[RoundResult]:
    """Each round's result. Refuses an invalid bid, a reduction that art. 66 forbids, and a round after the end."""
    position = opening_position(auction.products, auction.bidders)
    terms = terms_of(auction.decrements, auction.reduction)
    reduced_products = _reduced_products(auction)
    for index, sent in enumerate(auction.rounds):
        place = f"input.rounds[{index}]"
        number = index + 1
        if position.closed or position.cancelled:
            raise Refusal(
                f"{place}: the auction ended in round {position.round}", code="pcsu.round_after_end"
            )
        bids = _valid_bids(position, sent, place)
        try:
            result = rounds.play(position, bids, reduced_products.get(number, ()), terms)
        except ValueError as product:
            message = f"input.reductions: art. 66 does not allow reducing {product} in round {number}"
            raise Refusal(message, code="pcsu.reduction_not_allowed") from None
        position = result.position
        yield result


def _played_round(position: Position) -> PlayedRound:
    bidders = position.initial_eligibility
    products = {
        code: ProductInRound(
            price=lei(book.price),
            demand=book.demand,
            validated={bidder: book.validated.get(bidder, 0) for bidder in bidders},
            retained={bidder: book.retained_of(bidder) for bidder in bidders},
            free={bidder: book.free.get(bidder, 0) for bidder in bidders},
            blocked_next=book.blocked,
        )
        for code, book in position.books.items()
    }
    if position.closed:
        return PlayedRound(products=products)
    return PlayedRound(
        products=products, eligibility={bidder: position.eligibility(bidder) for bidder in bidders}
    )


def _bought(
    buyers: Iterable[BuyerDemand], code: str, positions: Sequence[Position], sold: int
) -> dict[str, int]:
    """MW by buyer. Buyers shrink by largest remainder at each reduction, and again for a shortfall."""
    needs = {buyer.id: buyer.demand.get(code, 0) for buyer in buyers}
    total_need = sum(needs.values())
    demand = positions[-1].books[code].initial_demand
    if total_need != demand:
        message = f"input.buyers: their offers for {code} add up to {total_need}, and its demand is {demand}"
        raise Refusal(message, code="pcsu.buyers_differ_from_demand")
    for position in positions:
        needs = largest_remainder(position.books[code].demand, needs)
    return largest_remainder(sold, needs)


def _product_result(auction: AuctionInput, code: str, positions: Sequence[Position]) -> ProductResult:
    book = positions[-1].books[code]
    sold = {bidder.id: book.sold(bidder.id) for bidder in auction.bidders}
    bought = None if auction.buyers is None else _bought(auction.buyers, code, positions, sum(sold.values()))
    return ProductResult(closing_price=lei(book.closing_price), sold=sold, bought=bought)


def _bani_per_megawatt(auction: AuctionInput, final: Position) -> dict[str, int]:
    """What one MW of each product is worth over the quarter. Refuses a product whose hours are not stated."""
    worth = {}
    for index, product in enumerate(auction.products):
        if product.hours is None:
            raise Refusal(f"input.products[{index}]: the key 'hours' is missing", code="pcsu.hours_missing")
        worth[product.id] = final.books[product.id].closing_price * product.hours
    return worth


def _trades(results: Mapping[str, ProductResult], worth: Mapping[str, int]) -> Iterator[BilateralTrade]:
    """One for each buyer and seller who have anything to trade (art. 62)."""
    by_pair: dict[Cell, dict[str, int]] = {}
    for code, product in results.items():
        for pair, quantity in pair_off(product.bought or {}, product.sold).items():
            by_pair.setdefault(pair, {})[code] = quantity
    for (buyer, seller), quantities in by_pair.items():
        if any(quantities.values()):
            value = sum(quantity * worth[code] for code, quantity in quantities.items())
            yield BilateralTrade(buyer=buyer, seller=seller, quantities=quantities, value=lei(value))


def calculate_auction(auction: AuctionInput) -> AuctionResult:
    """Every round and, if the last one closed the auction, its results and contracts."""
    positions = [result.position for result in play_rounds(auction)]
    played_rounds = tuple(_played_round(position) for position in positions)
    final = positions[-1] if positions else opening_position(auction.products, auction.bidders)
    if not final.closed:
        return AuctionResult(
            kind=PCSU, rounds=played_rounds, closed=False, results=None, cancelled=final.cancelled
        )
    results = {code: _product_result(auction, code, positions) for code in final.books}
    contracts = None
    if auction.buyers is not None:
        contracts = tuple(_trades(results, _bani_per_megawatt(auction, final)))
    return AuctionResult(kind=PCSU, rounds=played_rounds, closed=True, results=results, contracts=contracts)


CLOCK_AUCTION = Calculation(PCSU, AuctionInput, AuctionResult, {1: calculate_auction})
