from auctions.pcsu.models.auctions import Auction, Notice, Product, RecordedDecision
from auctions.pcsu.models.contracts import Contract, Proof
from auctions.pcsu.models.rounds import Bid, Bidder, Round
from auctions.pcsu.models.submissions import IndicativeOffer, Profile, PurchaseOffer

__all__ = [
    "Auction", "Bid", "Bidder", "Contract", "IndicativeOffer", "Notice", "Product", "Profile", "Proof",
    "PurchaseOffer", "RecordedDecision", "Round",
]  # fmt: skip
