"""Who sells how much to whom (art. 62)."""

from collections.abc import Mapping

Cell = tuple[str, str]
"""A buyer and a seller."""


def pair_off(bought: Mapping[str, int], sold: Mapping[str, int]) -> dict[Cell, int]:
    """Each cell is its pro-rata share rounded down or up, and every row and column adds up exactly.

    The largest fractions are rounded up first. Where that leaves a buyer short, earlier choices are moved along a
    chain of cells. Such a chain always exists, because the exact shares themselves fit the totals.
    """
    total = sum(sold.values()) or 1
    parts = {(b, s): divmod(bought[b] * sold[s], total) for b in sorted(bought) for s in sorted(sold)}
    short = {b: bought[b] - sum(parts[b, s][0] for s in sold) for b in bought}
    spare = {s: sold[s] - sum(parts[b, s][0] for b in bought) for s in sold}
    ranked = sorted(
        (cell for cell, (_whole, rest) in parts.items() if rest), key=lambda cell: -parts[cell][1]
    )
    raised: set[Cell] = set()
    for buyer, seller in ranked:
        if short[buyer] and spare[seller]:
            raised.add((buyer, seller))
            short[buyer] -= 1
            spare[seller] -= 1

    def find_one_for(buyer: str, tried: set[str]) -> bool:
        for seller in (s for b, s in ranked if b == buyer and (b, s) not in raised and s not in tried):
            tried.add(seller)
            if spare[seller]:
                spare[seller] -= 1
            elif giver := next(
                (b for b, s in sorted(raised) if s == seller and find_one_for(b, tried)), None
            ):
                raised.remove((giver, seller))
            else:
                continue
            raised.add((buyer, seller))
            return True
        return False

    for buyer in sorted(short):
        for _unit in range(short[buyer]):
            find_one_for(buyer, set())
    return {cell: whole + (cell in raised) for cell, (whole, _rest) in parts.items()}
