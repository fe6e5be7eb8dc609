"""Who sells how much to whom (art. 62)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product

Cell = tuple[str, str]
"""A buyer and a seller."""


@dataclass
class _Rounding:
    """Decides which cells are rounded up, once all have been rounded down."""

    candidates: list[Cell]
    """The cells whose share has a fraction, the largest fraction first."""
    short: dict[str, int]
    """The MW that each buyer still lacks."""
    spare: dict[str, int]
    """The MW that each seller has not placed yet."""
    rounded_up: set[Cell] = field(default_factory=set)

    def round_up_largest_fractions(self) -> None:
        for buyer, seller in self.candidates:
            if self.short[buyer] and self.spare[seller]:
                self.rounded_up.add((buyer, seller))
                self.short[buyer] -= 1
                self.spare[seller] -= 1

    def serve_buyers_left_short(self) -> None:
        for buyer in sorted(self.short):
            for _megawatt in range(self.short[buyer]):
                self._find_megawatt_for(buyer, tried_sellers=set())

    def _find_megawatt_for(self, buyer: str, tried_sellers: set[str]) -> bool:
        for cell in self.candidates:
            cell_buyer, seller = cell
            if cell_buyer != buyer or cell in self.rounded_up or seller in tried_sellers:
                continue
            tried_sellers.add(seller)
            if self._take_megawatt_from(seller, tried_sellers):
                self.rounded_up.add(cell)
                return True
        return False

    def _take_megawatt_from(self, seller: str, tried_sellers: set[str]) -> bool:
        """Takes a spare MW, or else one that went to a buyer whom another seller can serve instead."""
        if self.spare[seller]:
            self.spare[seller] -= 1
            return True
        for other_buyer, cell_seller in sorted(self.rounded_up):
            if cell_seller == seller and self._find_megawatt_for(other_buyer, tried_sellers):
                self.rounded_up.remove((other_buyer, seller))
                return True
        return False


def pair_off(bought: Mapping[str, int], sold: Mapping[str, int]) -> dict[Cell, int]:
    """Each cell is its pro-rata share rounded down or up, and every row and column adds up exactly.

    The largest fractions are rounded up first. Where that leaves a buyer short, earlier choices are moved along a
    chain of cells. Such a chain always exists, because the exact shares themselves fit the totals.
    """
    total = sum(sold.values()) or 1
    shares: dict[Cell, int] = {}
    remainders: dict[Cell, int] = {}
    short = dict(bought)
    spare = dict(sold)
    for buyer, seller in product(sorted(bought), sorted(sold)):
        share, remainder = divmod(bought[buyer] * sold[seller], total)
        shares[buyer, seller] = share
        short[buyer] -= share
        spare[seller] -= share
        if remainder:
            remainders[buyer, seller] = remainder
    rounding = _Rounding(sorted(remainders, key=lambda cell: -remainders[cell]), short, spare)
    rounding.round_up_largest_fractions()
    rounding.serve_buyers_left_short()
    for cell in rounding.rounded_up:
        shares[cell] += 1
    return shares
