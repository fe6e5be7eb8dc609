"""Everything about the rounds, for the auctioneer and ANRE (art. 79)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction, Bidder, Product, Round
from auctions.pcsu.queries import live
from auctions.pcsu.queries.live import Live
from auctions.pcsu.rules import rounds
from auctions.pcsu.rules.bids import withdrawable
from auctions.pcsu.rules.state import NO_OFFER, Position, lei
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json
from opcom_portal.web.charts import line_chart


def admitted(auction: Auction) -> list[Bidder]:
    return list(auction.bidders.filter(left_out="").select_related("company"))


def totals(position: Position) -> list[Json]:
    return [
        {
            "product": Product.Code(code).label,
            "price": lei(book.price),
            "next_price": lei(book.next_price),
            "closing_price": lei(book.closing_price),
            "demand": book.demand,
            "validated": book.total,
            "retained": sum(lot.quantity for lot in book.retained),
            "sold": book.total + sum(lot.quantity for lot in book.retained),
            "excess": round_to(book.excess, 3),
            "blocked": book.blocked,
        }
        for code, book in position.books.items()
    ]


def history(auction: Auction) -> list[Json]:
    return [
        {"round": each, "totals": totals(each.outcome.position)}
        for each in auction.rounds.exclude(calculated=None)
    ]


def charts(played: list[Json]) -> list[Json]:
    def chart(key: str, unit: str) -> Json:
        columns = zip(*(each["totals"] for each in played), strict=True)
        series = {str(column[0]["product"]): [row[key] for row in column] for column in columns}
        return line_chart([each["round"].number for each in played], series, unit, _("Round"))

    return [chart("price", "lei/MWh"), chart("excess", _("Excess"))] if played else []


def replayed(auction: Auction, played: Round) -> Iterator[Json]:
    """For each product, what each bidder asked in the round and what came of it."""
    before, bids = live.position_before(auction, played.number), live.counted_bids(played)
    offers, outcome = (
        {code: bid.offers for code, bid in bids.items()},
        played.outcome if played.calculated else None,
    )
    seats = admitted(auction)
    for index, (code, book) in enumerate(before.books.items()):
        rows = []
        for seat in seats:
            offer = offers.get(seat.code, {}).get(code, NO_OFFER)
            moves = (
                {m.target: m.accepted for m in outcome.moves if (m.bidder, m.source) == (seat.code, code)}
                if outcome
                else {}
            )
            rows.append(
                {
                    "seat": seat,
                    "has_bid": seat.code in bids,
                    "held": book.validated.get(seat.code, 0) + book.free.get(seat.code, 0),
                    "offer": offer,
                    "retention_price": lei(offer.retention_price or book.price),
                    "implicit": withdrawable(book, seat.code, offer) - offer.withdrawn if outcome else 0,
                    "transfers": [(Product.Code(t.to).label, t, moves.get(t.to)) for t in offer.transfers],
                    "after": outcome and live.own_rows(outcome.position, seat.code)[index],
                }
            )
        total = outcome and totals(outcome.position)[index]
        yield {
            "product": Product.Code(code).label,
            "price": lei(book.next_price),
            "rows": rows,
            "total": total,
        }


@dataclass
class Desk(Live):
    @cached_property
    def roll(self) -> list[Json]:
        bids = live.counted_bids(self.round) if self.round else {}
        return [
            {
                "seat": seat,
                "eligibility": self.before.eligibility(seat.code),
                "may_bid": self.before.may_bid(seat.code),
                "bid": bids.get(seat.code),
            }
            for seat in admitted(self.auction)
        ]

    @property
    def missing(self) -> list[Bidder]:
        return (
            [row["seat"] for row in self.roll if row["may_bid"] and not row["bid"]] if self.is_bidding else []
        )

    @property
    def reductions(self) -> list[Json]:
        """What art. 66 lets the operator decide now, and whether art. 69 would then cancel the auction."""
        if self.is_over or self.round is None or self.round.stage != Round.Stage.CALCULATION:
            return []
        position, terms, found = self.round.outcome.position, live.terms(self.auction), []
        bids = {code: bid.offers for code, bid in live.counted_bids(self.round).items()}
        for code, book in position.books.items():
            if code not in self.round.reduced and (demand := rounds.reduced_demand(position, code, terms)):
                after = rounds.play(self.before, bids, [*self.round.reduced, code], terms).position
                about = {
                    "validated": book.total,
                    "demand": book.demand,
                    "reduced": demand,
                    "excess": round_to(book.excess, 3),
                }
                found.append(
                    {"code": code, "product": Product.Code(code).label, "cancels": after.cancelled, **about}
                )
        return found
