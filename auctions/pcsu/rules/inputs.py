"""The records that an auction is calculated from. Here, as in JSON, prices are in lei."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from auctions.pcsu.rules.state import MOST_MW, MOST_PRICE, Offer, Offers, Transfer, lei
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import (
    Exact,
    Name,
    Percent,
    Record,
    Rows,
    check_listed_once,
    omitted_if_none,
    whole_number,
)

Megawatts = Annotated[int, whole_number(most=MOST_MW)]


def _omitted_if_empty(empty: object) -> Any:
    return Field(default=empty, exclude_if=lambda value: not value)


def _check_keys(record: type[Record], stored: object, what: str) -> None:
    """For a record in which a misspelt key would otherwise pass as a default."""
    if isinstance(stored, dict):
        unknown_keys = stored.keys() - record.model_fields.keys()
        if unknown_keys:
            raise ValueError(f"{min(unknown_keys)!r} is not {what}")


class TransferRecord(Record):
    to: Name
    quantity: Megawatts
    priority: Annotated[int, whole_number(most=1)] | None = omitted_if_none()


class OfferRecord(Record):
    """One bidder's offer on one product (art. 42)."""

    offered: Megawatts = 0
    withdrawn: Megawatts = _omitted_if_empty(0)
    retention_price: Annotated[Decimal, Exact(-MOST_PRICE, MOST_PRICE, places=2)] | None = omitted_if_none()
    transfers: Rows[TransferRecord] = _omitted_if_empty(())

    @model_validator(mode="before")
    @classmethod
    def _has_no_other_keys(cls, stored: Any) -> Any:
        _check_keys(cls, stored, "part of an offer")
        return stored

    @classmethod
    def of(cls, offer: Offer) -> Self:
        """The offer just as it was made. Its figures are not checked, since an invalid bid is kept too."""
        transfers = tuple(
            TransferRecord.model_construct(
                to=transfer.to, quantity=transfer.quantity, priority=transfer.priority
            )
            for transfer in offer.transfers
        )
        return cls.model_construct(
            offered=offer.offered,
            withdrawn=offer.withdrawn,
            retention_price=None if offer.retention_price is None else lei(offer.retention_price),
            transfers=transfers,
        )

    def as_offer(self) -> Offer:
        price = None if self.retention_price is None else to_units(self.retention_price, 2)
        transfers = tuple(
            Transfer(transfer.to, transfer.quantity, transfer.priority) for transfer in self.transfers
        )
        return Offer(self.offered, self.withdrawn, price, transfers)


BidRecord = dict[str, OfferRecord]
"""A bid's offers, by product."""


def record_of_bid(bid: Offers) -> BidRecord:
    return {product: OfferRecord.of(offer) for product, offer in bid.items()}


class ProductSetup(Record):
    id: Name
    demand: Megawatts
    start_price: Annotated[Decimal, Exact(0, MOST_PRICE, places=2)]
    max_volume: Megawatts
    """The most that one bidder may have on the product (VMO)."""
    hours: Annotated[int | None, whole_number(most=10_000)] = omitted_if_none()
    """Needed only to value the contracts."""

    @model_validator(mode="after")
    def _has_demand_and_price(self) -> Self:
        if not self.demand or not self.start_price:
            raise ValueError("needs a demand and a starting price above zero")
        return self


class Decrement(Record):
    """A row of ANRE's table (art. 12): from this excess on, the price falls by this percentage."""

    excess_from: Annotated[Decimal, Exact(0, 10**6)]
    percent: Percent


class ReductionLimits(Record):
    """The limits of art. 66. One that is left out has the regulation's value."""

    reduce_below: Annotated[Decimal, Exact(0, 100)] = Decimal("1.5")
    """The excess below which demand may be reduced."""
    reduce_to: Annotated[Decimal, Exact(0, 100)] = Decimal("1.75")
    """The excess that a reduction aims at."""
    band_cut: Percent = Decimal(35)
    """The most that band may lose."""

    @model_validator(mode="before")
    @classmethod
    def _has_no_other_keys(cls, stored: Any) -> Any:
        _check_keys(cls, stored, "a limit of art. 66")
        return stored

    @field_validator("reduce_to")
    @classmethod
    def _aims_at_an_excess(cls, excess: Decimal) -> Decimal:
        if excess < 1:
            raise ValueError("must be at least 1")
        return excess


class AdmittedBidder(Record):
    id: Name
    eligibility: Annotated[int, whole_number(most=3 * MOST_MW)]


class BuyerDemand(Record):
    id: Name
    demand: dict[str, Megawatts]
    """By product."""


class RegisteredBuyer(BuyerDemand):
    company: int
    """Its primary key in the registry."""


def _listed_once(rows: tuple[Any, ...]) -> tuple[Any, ...]:
    check_listed_once(row.id for row in rows)
    return rows


def _one_to_three(products: tuple[ProductSetup, ...]) -> tuple[ProductSetup, ...]:
    if not 1 <= len(products) <= 3:
        raise ValueError("an auction has at most 3 products, and at least one (art. 9)")
    return products


def _not_empty(table: tuple[Decrement, ...]) -> tuple[Decrement, ...]:
    if not table:
        raise ValueError("needs at least one row")
    return table


Products = Annotated[Rows[ProductSetup], AfterValidator(_listed_once), AfterValidator(_one_to_three)]
DecrementTable = Annotated[Rows[Decrement], AfterValidator(_not_empty)]
Bidders = Annotated[Rows[AdmittedBidder], AfterValidator(_listed_once)]
RegisteredBuyers = Annotated[Rows[RegisteredBuyer], AfterValidator(_listed_once)]


class AuctionSetup(Record):
    """All that is fixed before the first round."""

    kind: Literal["pcsu"] = "pcsu"
    products: Products
    decrements: DecrementTable
    reduction: ReductionLimits | None = omitted_if_none()
    bidders: Bidders
    buyers: Annotated[Rows[BuyerDemand], AfterValidator(_listed_once)] | None = omitted_if_none()
    """Without them, no contracts are worked out."""

    @field_validator("reduction", "buyers", mode="before")
    @classmethod
    def _is_not_null(cls, stored: Any) -> Any:
        if stored is None:
            raise ValueError("may be left out, but may not be null")
        return stored


class Reduction(Record):
    """The operator's decision to reduce a product's demand in a round (art. 66)."""

    round: Annotated[int, whole_number(most=10**6)]
    product: str


class AuctionInput(AuctionSetup):
    rounds: Rows[dict[str, BidRecord]]
    """For each round, the bid that counts, by bidder."""
    reductions: Rows[Reduction] = ()


class Specifications(AuctionSetup):
    """The setup that an auction stores. A practice auction has no buyers."""

    buyers: RegisteredBuyers | None = omitted_if_none()


class RunInput(AuctionInput):
    """The input that a run stores, in which each buyer also names its company."""

    buyers: RegisteredBuyers | None = omitted_if_none()


class Quantities(Record):
    """Whole MW for each product, as a purchase offer, an indicative offer or a contract stores them."""

    by_product: dict[str, int]

    @classmethod
    def of(cls, stored: object) -> Self:
        return cls.read({"by_product": stored}, path="quantities")

    def __getitem__(self, product: str) -> int:
        return self.by_product[product]

    @property
    def total(self) -> int:
        return sum(self.by_product.values())
