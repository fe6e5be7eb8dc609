"""The `imbalance` calculation, from and to JSON."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from balancing.rules import allocation
from balancing.rules.allocation import Prices, Whole
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.rounding import from_units, nearest, texts, to_units
from opcom_portal.market.typed_records import Json

IMBALANCE = "imbalance"


def _figures(node: Node, count: int | None = None) -> list[Decimal]:
    figures = [each.signed() for each in node.each()]
    if count is not None and len(figures) != count:
        node.refuse(f"has {len(figures)} figures for {count} intervals")
    return figures


def _whole(rows: Sequence[Sequence[Decimal]], least_places: int) -> tuple[Whole, int]:
    """The figures in the largest unit that holds them all exactly, and that unit's decimal places."""
    places = max(least_places, *(-int(each.as_tuple().exponent) for row in rows for each in row))
    return np.array([[to_units(each, places) for each in row] for row in rows], dtype=object), places


def _members(given: Node) -> dict[str, Node]:
    members: dict[str, Node] = {}
    for member in given.each():
        if members.setdefault(member["id"].text(), member) is not member:
            member.refuse(f"the id {member['id'].text()!r} is repeated")
    return dict(sorted(members.items())) or given.refuse("there is no member")


def imbalance(given: Node) -> Json:
    count = len(deficit := _figures(given["deficit_price"])) or given["deficit_price"].refuse(
        "there is no interval"
    )
    both, price_places = _whole([deficit, _figures(given["surplus_price"], count)], 2)
    system, members = (
        _whole([_figures(given["system_imbalance"], count)], 0)[0][0],
        _members(given["members"]),
    )
    extra = to_units(amount := given["extra"].signed(), 2)
    if from_units(extra, 2) != amount:
        given["extra"].refuse("has more than two decimals")
    sides = [
        _figures(member[side], count) for side in ("metered", "contracted") for member in members.values()
    ]
    energy, places = _whole(sides, 3)
    off, prices = energy[: len(members)] - energy[len(members) :], Prices(both[0], both[1])
    shared = allocation.share(off, prices, 10 ** (places + price_places - 2))
    weights = allocation.contributions(off, shared.brp_imbalance, system, extra)
    extras = allocation.share_extra(extra, weights)
    revised = allocation.revised(prices, shared.gain, shared.volume, 10 ** (price_places - 2))

    def money(bani: int) -> str:
        return f"{from_units(bani, 2):f}"

    def with_total(values: Whole) -> Json:
        return {"values": texts(values.tolist(), 2), "total": money(sum(values.tolist()))}

    return {
        "kind": IMBALANCE,
        "brp": with_total(shared.brp_values),
        "revised_deficit_price": texts(revised[0], 2),
        "revised_surplus_price": texts(revised[1], 2),
        "extra_kept": money(extra - sum(extras)),
        "members": {
            name: with_total(shared.values[row])
            | {
                "alone": money(int(shared.alone[row])),
                "contribution": texts([nearest(from_units(weights[row], places), 3)], 3)[0],
                "extra": money(extras[row]),
            }
            for row, name in enumerate(members)
        },
    }
