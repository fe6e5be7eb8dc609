"""Finds bids and contracts that are not what the published run has."""

from collections.abc import Iterator
from decimal import Decimal

from auctions.pcsu.queries import live, visible


def auctions() -> Iterator[str]:
    for auction in visible.real().exclude(run=None):
        assert auction.run is not None
        if live.run_input(auction) != auction.run.input:
            yield f"auction {auction}: its bids or terms differ from the run {auction.run}"
        parties = dict(auction.bidders.values_list("code", "company"))
        parties |= {each["id"]: each["company"] for each in auction.given["buyers"]}
        given = {
            (parties[each["seller"]], parties[each["buyer"]]): (Decimal(each["value"]), each["quantities"])
            for each in auction.run.result["contracts"]
        }
        if given != {(c.seller_id, c.buyer_id): (c.value, c.quantities) for c in auction.contracts.all()}:
            yield f"auction {auction}: its contracts differ from the run {auction.run}"
