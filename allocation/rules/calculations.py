"""The sessions as calculations from JSON to JSON: what a run stores and `calculate` recomputes."""

from allocation.rules import sessions
from allocation.rules.sessions import BUYER_LICENCES, Buyer, MonthAllocation
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.market.typed_records import Json

ANNUAL, MONTHLY, YEAR = "macee-annual", "macee-monthly", "macee-year"
SIDES = ("sellers", "buyers")


def tenths(node: Node) -> int:
    return to_units(node.amount(), 1)


def mwh(units: int) -> str:
    return str(from_units(units, 1))


def check_ids(given: Node) -> set[str]:
    seen = set()
    for party in given["sellers"].each() + given["buyers"].each():
        if party["id"].text() in seen:
            party["id"].refuse(f"{party['id'].value!r} is listed twice")
        seen.add(party["id"].text())
    return seen


def _sellers(given: Node) -> dict[str, int]:
    check_ids(given)
    return {seller["id"].text(): tenths(seller["available"]) for seller in given["sellers"].each()}


def _buyer(buyer: Node, figure: str, headroom: int | None = None) -> Buyer:
    return Buyer(buyer["id"].text(), buyer["licence"].one_of(BUYER_LICENCES), tenths(buyer[figure]), headroom)


def _result(kind: str, month: Month, outcome: MonthAllocation, buyers: list[Buyer]) -> Json:
    hours = month.hours
    pools = {"sellers": outcome.sellers, "networks": outcome.networks, "suppliers": outcome.suppliers}

    def parties(*names: str) -> Json:
        rows = {
            party: {
                "quantity": mwh(part.quantity),
                "power": str(sessions.band_power(from_units(part.quantity, 1), hours)),
                "pool": name,
                "counted": mwh(part.request),
                "rounded": mwh(part.rounded),
            }
            for name in names
            for party, part in pools[name].shares.items()
        }
        return dict(sorted(rows.items()))

    return {
        "kind": kind,
        "month": str(month),
        "hours": hours,
        "sellers": parties("sellers"),
        "buyers": parties("networks", "suppliers"),
        "requested": mwh(sum(buyer.request for buyer in buyers)),
        "capped": outcome.capped,
        "pools": {name: {"counted": mwh(p.requested), "total": mwh(p.total)} for name, p in pools.items()},
    }


def annual(given: Node) -> Json:
    """One delivery month of the annual session. Without `share_percent`, the shares of 7.3.1 apply."""
    month, sellers = given["month"].month(), _sellers(given)
    percent = given.get("share_percent", 100 if month.number == 1 else 50).amount(100)
    buyers = [_buyer(buyer, "need") for buyer in given["buyers"].each()]
    return _result(ANNUAL, month, sessions.annual(sellers, buyers, percent), buyers)


def monthly(given: Node) -> Json:
    month, sellers = given["month"].month(), _sellers(given)
    buyers = [
        _buyer(buyer, "request", None if buyer["headroom"].value is None else tenths(buyer["headroom"]))
        for buyer in given["buyers"].each()
    ]
    return _result(MONTHLY, month, sessions.monthly(sellers, buyers), buyers)


def year(given: Node) -> Json:
    """The whole annual session: a list of `macee-annual` months."""
    return {"kind": YEAR, "months": [annual(month) for month in given["months"].each()]}


def months_of(document: Json) -> list[Json]:
    """The delivery months of a session's input or result."""
    return document["months"] if document["kind"] == YEAR else [document]
