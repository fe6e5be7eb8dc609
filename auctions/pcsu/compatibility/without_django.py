"""Adapters for released rules and file layouts, which a program may use without setting Django up."""

from collections.abc import Iterable, Mapping

from auctions.pcsu.rules import calculation
from auctions.pcsu.rules.inputs import Bidders, DecrementTable, OfferRecord, Products, ReductionLimits
from auctions.pcsu.rules.state import Offer, Position, Terms
from auctions.pcsu.rules.stored_rounds import StoredPosition
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.typed_records import Json, Record


class _TermsOnly(Record):
    decrements: DecrementTable
    reduction: ReductionLimits | None = None


class _OpeningOnly(Record):
    products: Products
    bidders: Bidders


def read_bid(node: Node, products: Iterable[str]) -> dict[str, Offer]:
    offers = node.entries(list(products), "a product")
    return {code: OfferRecord.read(offer.value, path=offer.path).as_offer() for code, offer in offers.items()}


def read_terms(node: Node) -> Terms:
    setup = _TermsOnly.read(node.value, path=node.path)
    return calculation.terms_of(setup.decrements, setup.reduction)


def opening(node: Node) -> Position:
    setup = _OpeningOnly.read(node.value, path=node.path)
    return calculation.opening_position(setup.products, setup.bidders)


def stored_position(stored: Mapping[str, Json]) -> Position:
    return StoredPosition.read(dict(stored), path="position").as_position()
