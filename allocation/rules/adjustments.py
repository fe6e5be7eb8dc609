"""Extraordinary adjustments (7.3¹), in whole tenths of a MWh, and as calculations from JSON to JSON."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from allocation.rules.calculations import SIDES, check_ids, mwh, tenths
from allocation.rules.sharing import share
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import nearest
from opcom_portal.market.typed_records import Json

POOL, WHOLE = "macee-adjustment", "macee-adjustments"


@dataclass(frozen=True)
class Split:
    delivered: int
    undelivered: int
    """What remained before the adjustment."""
    remaining: int


def _shared(total: int, quantities: Mapping[str, int]) -> dict[str, int]:
    return {party: part.quantity for party, part in share(total, quantities).items()}


def adjust(
    sellers: Mapping[str, int], buyers: Mapping[str, int], defaulters: Collection[str], left: Fraction
) -> dict[str, Split]:
    """Quantities at one price, of which the fraction `left` is still to be delivered.

    Applied in two steps, so that both the delivered and the remaining energy balance: first what remains is
    set apart on each side; then defaulters lose theirs, and the larger side is shared down to the smaller.
    """
    undelivered = [_shared(nearest(sum(side.values()) * left), side) for side in (sellers, buyers)]
    kept = [
        {party: 0 if party in defaulters else rest for party, rest in side.items()} for side in undelivered
    ]
    traded = min(sum(side.values()) for side in kept)
    return {
        party: Split(whole[party] - before[party], before[party], remaining)
        for whole, before, side in zip((sellers, buyers), undelivered, kept, strict=True)
        for party, remaining in _shared(traded, side).items()
    }


def spread(split: Split, parts: Mapping[str, int]) -> dict[str, Split]:
    """A party's delivery and its cut, pro rata over its annual and monthly parts."""
    before = _shared(split.undelivered, parts)
    cuts = _shared(split.undelivered - split.remaining, before)
    return {
        name: Split(parts[name] - before[name], before[name], before[name] - cuts[name]) for name in parts
    }


def _shown(split: Split) -> Json:
    return {name: mwh(getattr(split, name)) for name in ("delivered", "undelivered", "remaining")}


def _party(party: Node, split: Split) -> Json:
    if "parts" not in party:
        return _shown(split)
    parts = {name: tenths(party["parts"][name]) for name in ("annual", "monthly") if name in party["parts"]}
    if sum(parts.values()) != tenths(party["quantity"]):
        party["parts"].refuse("do not add up to the quantity")
    return _shown(split) | {"parts": {name: _shown(part) for name, part in spread(split, parts).items()}}


def pool(given: Node) -> Json:
    """The quantities run from `since` to before `until`: the month of `first_day`, unless they say otherwise."""
    first_day = given["first_day"].day()
    month = Month.of(first_day)
    since, until = given.get("since", str(month.first_day)).day(), given.get("until", str(month.end)).day()
    if not month.first_day <= since <= first_day < until <= month.end:
        given["first_day"].refuse("is not within `since` and `until`, in one month")
    ids = check_ids(given)
    sellers, buyers = ({p["id"].text(): tenths(p["quantity"]) for p in given[side].each()} for side in SIDES)
    if sum(sellers.values()) != sum(buyers.values()):
        given.refuse("sales and purchases are not equal")
    for defaulter in given["defaulters"].each():
        if defaulter.text() not in ids:
            defaulter.refuse(f"{defaulter.value!r} is neither a seller nor a buyer")
    left = Fraction((until - first_day).days, (until - since).days)
    splits = adjust(sellers, buyers, given["defaulters"].value, left)
    result: Json = {"kind": POOL, "days": (until - since).days, "days_left": (until - first_day).days}
    for side in SIDES:
        parties = sorted(given[side].each(), key=lambda party: party["id"].text())
        result[side] = {party["id"].text(): _party(party, splits[party["id"].text()]) for party in parties}
    return result


def whole(given: Node) -> Json:
    """An adjustment as it is run: one `macee-adjustment` for each month, price and stretch of days."""
    return {"kind": WHOLE, "pools": [pool(each) for each in given["pools"].each()]}


def kept_totals(given: Json, result: Json) -> dict[str, Decimal]:
    """What remained on each side once the defaulters were taken out."""
    return {
        side: sum(
            (
                Decimal(row["undelivered"])
                for party, row in result[side].items()
                if party not in given["defaulters"]
            ),
            Decimal(0),
        )
        for side in SIDES
    }
