"""Adapters for released rules and file layouts, which a program may use without setting Django up."""

from decimal import Decimal

from allocation.rules.adjustment_records import PartySplit
from allocation.rules.adjustments import kept_quantity
from allocation.rules.parties import to_mwh, to_tenths
from allocation.rules.session_records import YEAR
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.typed_records import Json

SIDES = ("sellers", "buyers")


def tenths(node: Node) -> int:
    return to_tenths(node.amount())


def mwh(units: int) -> str:
    return str(to_mwh(units))


def check_ids(given: Node) -> set[str]:
    ids: set[str] = set()
    for party in given["sellers"].each() + given["buyers"].each():
        party_id = party["id"].text()
        if party_id in ids:
            party["id"].refuse(f"{party_id!r} is listed twice")
        ids.add(party_id)
    return ids


def months_of(document: Json) -> list[Json]:
    return document["months"] if document["kind"] == YEAR else [document]


def kept_totals(given: Json, result: Json) -> dict[str, Decimal]:
    totals = {}
    for side in SIDES:
        splits = {party_id: PartySplit.read(split) for party_id, split in result[side].items()}
        totals[side] = kept_quantity(splits, given["defaulters"])
    return totals
