"""Sharing a total pro rata (7.3.3, 7.3.4, 7.4.5, 7.4.6). Quantities are whole tenths of a MWh."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from opcom_portal.market.rounding import nearest


@dataclass(frozen=True)
class Share:
    request: int
    rounded: int
    """The pro-rata share, rounded."""
    quantity: int
    """The same, after the rounding difference was placed."""


def _place_difference(
    missing: int, rounded: Mapping[str, int], requests: Mapping[str, int]
) -> dict[str, int]:
    """The rounded shares with `missing` tenths added to them, or taken from them if it is negative."""
    quantities = dict(rounded)
    step = 1 if missing > 0 else -1
    sizes = requests if missing > 0 else rounded
    largest_first = sorted(requests, key=lambda party: (-sizes[party], -requests[party], party))
    for _size, group in groupby(largest_first, key=lambda party: sizes[party]):
        equals = list(group)
        while missing:
            with_room = [party for party in equals if 0 <= quantities[party] + step <= requests[party]]
            if not with_room:
                break
            for party in with_room[: abs(missing)]:
                quantities[party] += step
                missing -= step
    return quantities


def share(total: int, requests: Mapping[str, int]) -> dict[str, Share]:
    """Shares that add up to the total, none below zero or above its request.

    An excess is taken from the largest rounded shares and a shortfall goes to the largest requests
    (7.3.3 f-g). Equals take one tenth each in turn; what does not fit passes to the next largest.
    """
    asked = sum(requests.values())
    if not 0 <= total <= asked:
        raise ValueError(f"cannot share {total} among requests of {asked}")
    rounded = {party: nearest(Fraction(request * total, asked or 1)) for party, request in requests.items()}
    quantities = _place_difference(total - sum(rounded.values()), rounded, requests)
    return {party: Share(requests[party], rounded[party], quantities[party]) for party in sorted(requests)}
