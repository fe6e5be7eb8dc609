"""How an auction's results are stored as a run."""

from auctions.pcsu.rules.calculation import CLOCK_AUCTION
from auctions.pcsu.rules.inputs import RunInput
from auctions.pcsu.rules.results import AuctionResult
from opcom_portal.records.run_kinds import RunKind

AUCTION_RUN = RunKind(CLOCK_AUCTION, RunInput, AuctionResult)
