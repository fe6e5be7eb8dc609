"""Finds bids and contracts that are not what the published run has."""

from collections.abc import Iterator
from decimal import Decimal

from auctions.pcsu.queries import live, visible


def auctions() -> Iterator[str]:
    for auction in visible.real().exclude(run=None):
        assert auction.run is not None
        if live.run_input(auction) != auction.run.input:
            yield f"auction {auction}: its bids or terms differ from the run {auction.run}"
        given = sorted(
            (Decimal(each["value"]), sorted(each["quantities"].items()))
            for each in auction.run.result["contracts"]
        )
        if given != sorted((each.value, sorted(each.quantities.items())) for each in auction.contracts.all()):
            yield f"auction {auction}: its contracts differ from the run {auction.run}"
