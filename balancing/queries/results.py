"""A settlement's figures by interval, for the BRP and for one member."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np
from django.db.models import QuerySet

from balancing.files import prices
from balancing.files.prices import DEFICIT, SURPLUS, SYSTEM
from balancing.models import Series, Settlement, Share
from balancing.queries import inputs
from balancing.rules import allocation
from balancing.rules.allocation import KWH_BANI, Prices
from balancing.rules.calculation import IMBALANCE
from balancing.rules.month import quadrants
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, unpack
from opcom_portal.market.rounding import from_units, texts, to_units
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Company


def of_month(brp: Company, month: Month) -> QuerySet[Settlement]:
    """Newest first."""
    return Settlement.objects.filter(brp=brp, month=month).select_related("run__publication", "brp")


def published(brp: Company, month: Month) -> Settlement | None:
    return of_month(brp, month).filter(run__publication__isnull=False).first()


def shares_of(settlement: Settlement | None) -> list[Share]:
    return list(settlement.shares.select_related("company").defer("values")) if settlement else []


def replaced_by(settlement: Settlement) -> Settlement | None:
    return (
        Settlement.objects.filter(run=settlement.run.replaces_id).first()
        if settlement.run.replaces_id
        else None
    )


def owed_with_tso(settlement: Settlement) -> dict[str, tuple[Decimal, Decimal]]:
    """5.2.1: these invoices follow the settlement operator's note. Until it is uploaded whole, our own figures."""
    found = settlement.run.result["quadrants"]
    note = inputs.in_force(settlement.brp, settlement.month).filter(kind=Series.Kind.NOTE).first()
    if note and MISSING not in note.columns[prices.VALUE]:
        found = quadrants(note.columns[prices.IMBALANCE], note.columns[prices.VALUE])
    return {key: (Decimal(energy), Decimal(money)) for key, (energy, money) in found.items()}


class BrpFigures:
    def __init__(self, settlement: Settlement) -> None:
        self.settlement, self.grid, given = settlement, settlement.grid, settlement.run.input
        self.imbalance, self.values, self.gain, self.volume = unpack(settlement.packed).reshape(4, -1)
        columns = inputs.price_columns(self.grid, given["prices"])
        self.prices, self.system = Prices(columns[DEFICIT], columns[SURPLUS]), columns[SYSTEM]
        self.extra = to_units(Decimal(given["extra"]), 2)

    @cached_property
    def revised(self) -> tuple[list[int], list[int]]:
        return allocation.revised(self.prices, self.gain, self.volume)

    def by_day(self) -> list[Json]:
        """5.2.1: the daily rights to receive and obligations to pay."""
        return [
            {"day": str(day)} | _gross(self.imbalance[own], self.values[own])
            for day, own in self.grid.days.items()
        ]

    def whole_month(self) -> Json:
        return _gross(self.imbalance, self.values)


def _gross(imbalance: Figures, values: Figures) -> Json:
    energy = (sum(imbalance[chosen].tolist()) for chosen in (imbalance > 0, imbalance < 0))
    money = [sum(values[chosen].tolist()) for chosen in (values > 0, values < 0)]
    names = ("surplus", "deficit", "receivable", "payable", "value")
    return dict(zip(names, texts(energy, 3) + texts([*money, sum(money)], 2), strict=True))


@dataclass(frozen=True)
class Interval:
    """One member's quarter-hour, with all that explains it."""

    index: int
    name: str
    contracted: Decimal
    metered: Decimal
    imbalance: Decimal
    price: Decimal
    revised_price: Decimal
    alone: Decimal
    value: Decimal

    @property
    def saving(self) -> Decimal:
        return self.value - self.alone


class MemberFigures:
    def __init__(self, share: Share) -> None:
        self.share, self.brp = share, BrpFigures(share.settlement)
        entry = [
            each for each in share.settlement.run.input["members"] if each["company"] == share.company_id
        ]
        self.contracted, self.metered = (rows[0] for rows in inputs.positions(self.brp.grid, entry))
        self.imbalance, self.values = self.metered - self.contracted, unpack(share.values)
        self.alone = allocation.rounded(self.brp.prices.value_of(self.imbalance), KWH_BANI)
        self.counted = allocation.counted(self.imbalance, self.brp.imbalance, self.brp.system, self.brp.extra)

    def at(self, index: int) -> Interval:
        side = int(self.imbalance[index] >= 0)
        price = (self.brp.prices.deficit, self.brp.prices.surplus)[side][index]
        energy = (from_units(int(each[index]), 3) for each in (self.contracted, self.metered, self.imbalance))
        money = (price, self.brp.revised[side][index], self.alone[index], self.values[index])
        return Interval(
            index, self.brp.grid.name(index), *energy, *(from_units(int(each), 2) for each in money)
        )

    def dearest(self, count: int = 10) -> list[Interval]:
        return [
            self.at(index)
            for index in np.argsort(self.values, kind="stable")[:count].tolist()
            if self.values[index] < 0
        ]

    def heat(self) -> list[Json]:
        """A row for each day. A cell's level, from −4 to 4, is the quarter of the month's values that it is in."""
        sizes = abs(self.values[self.values != 0])
        steps = np.sort(sizes)[[len(sizes) * part // 100 for part in (40, 75, 95)]] if len(sizes) else sizes
        levels = np.sign(self.values) * (np.searchsorted(steps, abs(self.values), side="right") + 1)
        return [
            {
                "day": day,
                "levels": levels[own].tolist(),
                "value": from_units(sum(self.values[own].tolist()), 2),
            }
            for day, own in self.brp.grid.days.items()
        ]


def as_calculation(run: Run) -> tuple[Json, Json]:
    """The stored input and result in full, as `opcom-portal calculate --verify` reads them."""
    brp, entries = BrpFigures(Settlement.objects.get(run=run)), run.input["members"]
    rows = zip(entries, *inputs.positions(brp.grid, entries), strict=True)
    given = {name: run.input[name] for name in ("kind", "brp", "month", "zone", "extra")} | {
        "deficit_price": texts(brp.prices.deficit.tolist(), 2),
        "surplus_price": texts(brp.prices.surplus.tolist(), 2),
        "system_imbalance": texts(brp.system.tolist(), 3),
        "members": [
            {
                "id": entry["id"],
                "contracted": texts(contracted.tolist(), 3),
                "metered": texts(metered.tolist(), 3),
            }
            for entry, contracted, metered in rows
        ],
    }
    ids = {entry["company"]: entry["id"] for entry in entries}
    return given, {
        "kind": IMBALANCE,
        "brp": {"values": texts(brp.values.tolist(), 2), "total": run.result["total"]},
        "revised_deficit_price": texts(brp.revised[0], 2),
        "revised_surplus_price": texts(brp.revised[1], 2),
        "extra_kept": run.result["extra_kept"],
        "members": {
            ids[share.company_id]: {
                "values": texts(unpack(share.values).tolist(), 2),
                "total": str(share.value),
            }
            | {name: str(getattr(share, name)) for name in ("alone", "contribution", "extra")}
            for share in brp.settlement.shares.all()
        },
    }
