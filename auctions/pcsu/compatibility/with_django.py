"""Adapters for released names that needed Django to be set up."""

from collections.abc import Callable, Iterator
from datetime import datetime
from decimal import Decimal

from django.utils import translation

from auctions.pcsu.models import Auction, Bidder, Notice, Round
from auctions.pcsu.operations.notices import record_notice
from auctions.pcsu.queries.desk import (
    CalculatedRound,
    Desk,
    PossibleReduction,
    ProductTotals,
    calculated_rounds,
    product_totals,
)
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.queries.replay import ReplayedOffer, replayed_products
from auctions.pcsu.queries.results import public_results
from auctions.pcsu.queries.room import Holding, Room, holdings_of
from auctions.pcsu.rules.results import AuctionResult
from auctions.pcsu.rules.state import Position
from auctions.pcsu.views.charts import round_charts
from opcom_portal.compatibility.untyped_records import Draft, issue_documents
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.registry.models import Company, User


def issue(
    kind: str,
    auction: Auction,
    body: Callable[[], Json],
    to: Company | None = None,
    replaces: Document | None = None,
    *,
    actor: User,
    now: datetime,
) -> Document:
    with translation.override("ro"):
        draft = Draft(to, auction.first_month.quarter, body(), replaces)
    return issue_documents(kind, [draft], actor=actor, now=now)[0]


def publish(auction: Auction, kind: str, body: Callable[[], Json], *, actor: User, now: datetime) -> Notice:
    document = issue(f"pcsu-{kind}", auction, body, actor=actor, now=now)
    return record_notice(auction, kind, now, document=document)


def _with_product_label(row: Holding | ProductTotals | PossibleReduction) -> Json:
    return vars(row) | {"product": row.product.label}


def own_rows(position: Position, bidder: str) -> list[Json]:
    return [_with_product_label(holding) for holding in holdings_of(Bidder(code=bidder), position)]


def totals(position: Position) -> list[Json]:
    return [_with_product_label(row) for row in product_totals(position)]


def history(auction: Auction) -> list[Json]:
    return [
        {"round": calculated.round, "totals": [_with_product_label(row) for row in calculated.totals]}
        for calculated in calculated_rounds(auction)
    ]


def charts(played: list[Json]) -> list[Json]:
    rounds: list[Round] = [entry["round"] for entry in played]
    return round_charts(
        [CalculatedRound(stored, product_totals(stored.outcome.position)) for stored in rounds]
    )


def _replayed_row(offer: ReplayedOffer) -> Json:
    return vars(offer) | {
        "transfers": [
            (transfer.target.label, transfer.request, transfer.accepted) for transfer in offer.transfers
        ],
        "after": _with_product_label(offer.after) if offer.after else None,
    }


def replayed(auction: Auction, played: Round) -> Iterator[Json]:
    for product in replayed_products(auction, played):
        yield {
            "product": product.product.label,
            "price": product.price,
            "rows": [_replayed_row(offer) for offer in product.offers],
            "total": _with_product_label(product.total) if product.total else None,
        }


def outcome(auction: Auction, result: Json) -> Json:
    results = public_results(auction, AuctionResult.read(result, path="result"))
    return vars(results) | {"products": [dict(vars(product)) for product in results.products]}


def estimates(self: Preparation) -> list[Json]:
    return [dict(vars(estimate)) for estimate in self.first_round_estimates()]


def room_history(self: Room) -> list[Json]:
    return [
        {
            "number": reported.number,
            "bid": reported.bid,
            "rows": [_with_product_label(holding) for holding in reported.holdings],
            "excess": list(reported.excess or ()),
        }
        for reported in self.reported_rounds()
    ]


def _room_rows(room: Room) -> list[Json]:
    return own_rows(room.known, room.seat.code)


def _room_excess(room: Room) -> list[Decimal]:
    return list(room.excess_range or ())


def _desk_roll(desk: Desk) -> list[Json]:
    return [dict(vars(bidder)) for bidder in desk.bidders]


def _desk_reductions(desk: Desk) -> list[Json]:
    return [
        _with_product_label(reduction) | {"code": reduction.product.value}
        for reduction in desk.possible_reductions
    ]


room_rows = property(_room_rows)
room_excess = property(_room_excess)
desk_roll = property(_desk_roll)
desk_reductions = property(_desk_reductions)
