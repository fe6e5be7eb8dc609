"""The records of a calculated auction. Here, as in JSON, prices are in lei."""

from decimal import Decimal
from typing import Annotated, Literal

from opcom_portal.market.typed_records import Exact, Figure, Record, Rows, Workings, omitted_if_none

LargeFigure = Annotated[Decimal, Exact(most=10**19)]
"""For a trade's value, which at the largest quantity and price is beyond an ordinary figure's limit."""


class ProductInRound(Record):
    """One product after a round. The quantities are MW by bidder."""

    price: Figure
    demand: Workings[int]
    validated: dict[str, int]
    retained: dict[str, int]
    free: dict[str, int]
    blocked_next: bool


class PlayedRound(Record):
    products: dict[str, ProductInRound]
    eligibility: dict[str, int] | None = omitted_if_none()
    """Each bidder's, for the next round. The final round has none."""


class ProductResult(Record):
    closing_price: Figure
    sold: dict[str, int]
    """MW by bidder."""
    bought: dict[str, int] | None = omitted_if_none()
    """MW by buyer, if the input names the buyers."""


class BilateralTrade(Record):
    """What one seller sells to one buyer (art. 62)."""

    buyer: str
    seller: str
    quantities: dict[str, int]
    """MW by product."""
    value: LargeFigure


class AuctionResult(Record):
    kind: Literal["pcsu"]
    rounds: Rows[PlayedRound]
    closed: bool
    results: dict[str, ProductResult] | None
    """By product, once the auction has closed."""
    cancelled: bool | None = omitted_if_none()
    """Whether art. 69 cancelled it. Stated only of an auction that has not closed."""
    contracts: Rows[BilateralTrade] | None = omitted_if_none()
    """Of a closed auction whose input names the buyers."""

    @property
    def closing_prices(self) -> dict[str, Decimal]:
        """By product. Empty until the auction has closed."""
        return {code: product.closing_price for code, product in (self.results or {}).items()}
