"""What a closed auction's run says: the figures that are published, and the contracts."""

from dataclasses import dataclass
from decimal import Decimal

from auctions.pcsu import parameters
from auctions.pcsu.models import Auction, Contract, Product
from auctions.pcsu.queries import desk, live
from auctions.pcsu.rules.results import AuctionResult
from auctions.pcsu.run_kinds import AUCTION_RUN
from opcom_portal.market.periods import local_day
from opcom_portal.market.rounding import percent_of, round_to
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Company


@dataclass(frozen=True)
class SoldProduct:
    product: Product
    closing_price: Decimal
    sold: int


@dataclass(frozen=True)
class PublicResults:
    """What art. 61 makes public, and nothing more."""

    rounds: int
    participants: int
    winners: list[str]
    """Their names."""
    products: list[SoldProduct]


@dataclass(frozen=True)
class ContractLine:
    product: Product
    quantity: int
    price: Decimal

    @property
    def value(self) -> Decimal:
        return self.quantity * self.price * self.product.hours


def public_results(auction: Auction, result: AuctionResult) -> PublicResults:
    """The auction must have closed."""
    by_product = result.results
    assert by_product is not None
    winners = [
        str(seat)
        for seat in desk.admitted(auction)
        if any(product.sold[seat.code] for product in by_product.values())
    ]
    products = [
        SoldProduct(
            product, by_product[product.code].closing_price, sum(by_product[product.code].sold.values())
        )
        for product in auction.products.all()
    ]
    first_bids = live.counted_bids(auction.rounds.get(number=1))
    return PublicResults(len(result.rounds), len(first_bids), winners, products)


def contracts_of(auction: Auction, run: Run) -> list[Contract]:
    """The contracts that publishing the run would make. They are not saved."""
    sellers = {seat.code: seat.company for seat in auction.bidders.select_related("company")}
    buyers = {
        buyer.id: Company.objects.get(pk=buyer.company) for buyer in auction.specifications.buyers or ()
    }
    penalty_percent = parameters.PENALTY.on(local_day(run.made_at))
    contracts = []
    for trade in AUCTION_RUN.result_of(run).contracts or ():
        seller = sellers[trade.seller]
        assert seller is not None
        contracts.append(
            Contract(
                auction=auction,
                seller=seller,
                buyer=buyers[trade.buyer],
                quantities=dict(trade.quantities),
                value=trade.value,
                penalty=round_to(percent_of(trade.value, penalty_percent), 2),
            )
        )
    return sorted(contracts, key=lambda contract: (contract.seller.search_name, contract.buyer.search_name))


def contract_lines(contract: Contract) -> list[ContractLine]:
    """One for each product, of a contract from `visible.contracts`."""
    auction = contract.auction
    assert auction.run is not None
    prices = AUCTION_RUN.result_of(auction.run).closing_prices
    quantities = contract.megawatts
    return [
        ContractLine(product, quantities[product.code], prices[product.code])
        for product in auction.products.all()
    ]
