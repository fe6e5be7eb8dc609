"""A day's clearing from JSON and to JSON, as `calculate` and a run have it."""

from auctions.pzu.rules.clearing import Side, clear
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import from_units
from opcom_portal.market.typed_records import Json

PZU = "pzu"
MOST_MW, MOST_PRICE = 10**9, 10**9


def _text(units: int, places: int) -> str:
    return f"{from_units(int(units), places):f}"


def read_side(node: Node) -> Side:
    steps = (
        (
            each["id"].text(),
            each["quantity"].units(3, MOST_MW),
            each["price"].units(2, MOST_PRICE, signed=True),
        )
        for each in node.each()
    )
    try:
        return Side.of(steps)
    except OverflowError:
        node.refuse("the quantities add up to more than can be cleared")


def _accepted(side: Side, quantities: Figures) -> Json:
    return {
        party: _text(each, 3)
        for party, each in sorted(zip(side.parties, quantities.tolist(), strict=True))
        if each
    }


def _interval(node: Node) -> Json:
    sell, buy = read_side(node["sell"]), read_side(node["buy"])
    found = {
        "interval": node["interval"].count(10**6),
        "offered": _text(sell.quantities.sum(), 3),
        "asked": _text(buy.quantities.sum(), 3),
        "lowest_sell": _text(sell.prices.min(), 2) if sell.parties else None,
        "highest_buy": _text(buy.prices.max(), 2) if buy.parties else None,
    }
    if isinstance(cleared := clear(sell, buy), str):
        return found | {"price": None, "volume": "0.000", "undetermined": cleared, "sold": {}, "bought": {}}
    return found | {
        "price": _text(cleared.price, 2),
        "volume": _text(cleared.volume, 3),
        "undetermined": None,
        "range": [_text(cleared.lowest, 2), _text(cleared.highest, 2)],
        "sold": _accepted(sell, cleared.sold),
        "bought": _accepted(buy, cleared.bought),
    }


def day(node: Node) -> Json:
    found: dict[int, Json] = {}
    for each in node["intervals"].each():
        cleared = _interval(each)
        if found.setdefault(cleared["interval"], cleared) is not cleared:
            each["interval"].refuse("is listed twice")
    return {"kind": PZU, "intervals": list(found.values())}
