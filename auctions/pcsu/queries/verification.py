"""Finds bids and contracts that are not what the published run has."""

from collections.abc import Iterator

from auctions.pcsu.models import Auction
from auctions.pcsu.queries import live, visible
from auctions.pcsu.run_kinds import AUCTION_RUN
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run


def _has_same_bids(auction: Auction, run: Run) -> bool:
    return AUCTION_RUN.is_current(run, live.present_input(auction))


def _has_same_contracts(auction: Auction, run: Run) -> bool:
    seller_ids = dict(auction.bidders.values_list("code", "company"))
    buyer_ids = {buyer.id: buyer.company for buyer in auction.specifications.buyers or ()}
    calculated = {
        (seller_ids.get(trade.seller), buyer_ids.get(trade.buyer)): (trade.value, trade.quantities)
        for trade in AUCTION_RUN.result_of(run).contracts or ()
    }
    stored = {
        (contract.seller_id, contract.buyer_id): (contract.value, contract.megawatts.by_product)
        for contract in auction.contracts.all()
    }
    return calculated == stored


def auctions() -> Iterator[str]:
    """For `opcom-portal verify`: a line for each thing in which an auction differs from its published run."""
    checks = (("bids or terms", _has_same_bids), ("contracts", _has_same_contracts))
    for auction in visible.real().exclude(run=None):
        assert auction.run is not None
        for what, check in checks:
            try:
                agrees = check(auction, auction.run)
            except Refusal:  # damaged so far that it cannot be read
                agrees = False
            if not agrees:
                yield f"auction {auction}: its {what} differ from the run {auction.run}"
