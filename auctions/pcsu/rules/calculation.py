"""A whole auction from JSON and to JSON, as `calculate` and a run have it."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from auctions.pcsu.rules import rounds
from auctions.pcsu.rules.bids import breaches
from auctions.pcsu.rules.bilateral import pair_off
from auctions.pcsu.rules.rounds import Outcome
from auctions.pcsu.rules.state import Book, Lot, Offer, Offers, Position, Terms, Transfer
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.rounding import from_units, largest_remainder
from opcom_portal.market.typed_records import Json

PCSU = "pcsu"
MOST_MW, MOST_PRICE = 10**6, 10**7


def _lei(bani: int) -> str:
    return f"{from_units(bani, 2):f}"


def _given(node: Node, key: str) -> bool:
    return key in node and node[key].value is not None


def _offer(node: Node) -> Offer:
    node.entries(("offered", "withdrawn", "retention_price", "transfers"), "part of an offer")
    transfers = (
        Transfer(
            each["to"].text(),
            each["quantity"].count(MOST_MW),
            each["priority"].count(1) if _given(each, "priority") else None,
        )
        for each in node.get("transfers", []).each()
    )
    return Offer(
        node.get("offered", 0).count(MOST_MW),
        node.get("withdrawn", 0).count(MOST_MW),
        node["retention_price"].units(2, MOST_PRICE, signed=True)
        if _given(node, "retention_price")
        else None,
        tuple(transfers),
    )


def read_bid(node: Node, products: Iterable[str]) -> dict[str, Offer]:
    return {product: _offer(each) for product, each in node.entries(list(products), "a product").items()}


def write_bid(bid: Offers) -> Json:
    def written(offer: Offer) -> Json:
        transfers = [
            {"to": each.to, "quantity": each.quantity}
            | ({} if each.priority is None else {"priority": each.priority})
            for each in offer.transfers
        ]
        price = None if offer.retention_price is None else _lei(offer.retention_price)
        more = {"withdrawn": offer.withdrawn, "retention_price": price, "transfers": transfers}
        return {"offered": offer.offered} | {key: value for key, value in more.items() if value}

    return {product: written(offer) for product, offer in bid.items()}


def read_terms(node: Node) -> Terms:
    rows = tuple(
        (Fraction(row["excess_from"].amount(10**6)), Fraction(row["percent"].amount(100)))
        for row in node["decrements"].each()
    )
    if not rows:
        node["decrements"].refuse("needs at least one row")
    limits = node.get("reduction", {}).entries(
        ("reduce_below", "reduce_to", "band_cut"), "a limit of art. 66"
    )
    terms = Terms(rows, **{name: Fraction(each.amount(100)) for name, each in limits.items()})
    if terms.reduce_to < 1:
        limits["reduce_to"].refuse("must be at least 1")
    return terms


def opening(node: Node) -> Position:
    books = {}
    for code, each in node["products"].by_id().items():
        demand, price = each["demand"].count(MOST_MW), each["start_price"].units(2, MOST_PRICE)
        if not demand or not price:
            each.refuse("needs a demand and a starting price above zero")
        books[code] = Book(demand, demand, each["max_volume"].count(MOST_MW), price, price)
    if not 1 <= len(books) <= 3:
        node["products"].refuse("an auction has at most 3 products, and at least one (art. 9)")
    bidders = node["bidders"].by_id()
    return Position(
        0, books, {code: each["eligibility"].count(3 * MOST_MW) for code, each in bidders.items()}
    )


def replay(node: Node) -> Iterator[Outcome]:
    position, terms, played = opening(node), read_terms(node), node["rounds"].each()
    reduced: dict[int, list[str]] = {}
    for each in node.get("reductions", []).each():
        if not (number := each["round"].count(len(played))):
            each["round"].refuse("rounds are numbered from 1")
        reduced.setdefault(number, []).append(each["product"].one_of(position.books))
    for each in played:
        if position.closed or position.cancelled:
            each.refuse(f"the auction ended in round {position.round}")
        given = each.entries(position.initial_eligibility, "a bidder")
        bids = {bidder: read_bid(bid, position.books) for bidder, bid in given.items()}
        for bidder, bid in bids.items():
            for breach in breaches(position, bidder, bid):
                place = given[bidder].get(breach.product, None) if breach.product else given[bidder]
                place.refuse(f"{breach.message} (art. {breach.article})")
        try:
            outcome = rounds.play(position, bids, reduced.get(position.round + 1, ()), terms)
        except ValueError as error:
            node["reductions"].refuse(
                f"art. 66 does not allow reducing {error} in round {position.round + 1}"
            )
        position = outcome.position
        yield outcome


def _round(position: Position) -> Json:
    bidders = position.initial_eligibility
    products = {
        code: {
            "price": _lei(book.price),
            "demand": book.demand,
            "validated": {each: book.validated.get(each, 0) for each in bidders},
            "retained": {each: book.retained_of(each) for each in bidders},
            "free": {each: book.free.get(each, 0) for each in bidders},
            "blocked_next": book.blocked,
        }
        for code, book in position.books.items()
    }
    if position.closed:
        return {"products": products}
    return {"products": products, "eligibility": {each: position.eligibility(each) for each in bidders}}


def _bought(node: Node, code: str, book: Book, demands: Iterable[int], sold: int) -> dict[str, int]:
    """Buyers shrink by largest remainder at each reduction, and again for a shortfall."""
    needs = {buyer: each["demand"].get(code, 0).count(MOST_MW) for buyer, each in node.by_id().items()}
    if sum(needs.values()) != book.initial_demand:
        node.refuse(
            f"their offers for {code} add up to {sum(needs.values())}, and its demand is {book.initial_demand}"
        )
    for total in (*demands, sold):
        needs = largest_remainder(total, needs)
    return needs


def _contracts(node: Node, played: list[Position], results: Json) -> list[Json]:
    products, books = node["products"].by_id(), played[-1].books
    quantities: dict[tuple[str, str], dict[str, int]] = {}
    for code, book in books.items():
        sold, demands = results[code]["sold"], (each.books[code].demand for each in played)
        results[code]["bought"] = _bought(node["buyers"], code, book, demands, sum(sold.values()))
        for pair, quantity in pair_off(results[code]["bought"], sold).items():
            quantities.setdefault(pair, {})[code] = quantity
    worth = {code: book.closing_price * products[code]["hours"].count(10_000) for code, book in books.items()}
    return [
        {
            "buyer": buyer,
            "seller": seller,
            "quantities": own,
            "value": _lei(sum(own[c] * worth[c] for c in own)),
        }
        for (buyer, seller), own in quantities.items()
        if any(own.values())
    ]


def auction(node: Node) -> Json:
    played = [outcome.position for outcome in replay(node)]
    last = played[-1] if played else opening(node)
    result = {
        "kind": PCSU,
        "rounds": [_round(each) for each in played],
        "closed": last.closed,
        "results": None,
    }
    if not last.closed:
        return result | {"cancelled": last.cancelled}
    results = {
        code: {
            "closing_price": _lei(book.closing_price),
            "sold": {each: book.sold(each) for each in last.initial_eligibility},
        }
        for code, book in last.books.items()
    }
    contracts = {"contracts": _contracts(node, played, results)} if "buyers" in node else {}
    return result | {"results": results} | contracts


def stored_position(stored: Mapping[str, Json]) -> Position:
    """From what `dataclasses.asdict` gave, once it has been through JSON."""
    given: Json = dict(stored)
    books = {
        code: Book(**book | {"retained": tuple(Lot(**lot) for lot in book["retained"])})
        for code, book in sorted(given["books"].items())
    }
    return Position(**given | {"books": books, "barred": frozenset(given["barred"])})
