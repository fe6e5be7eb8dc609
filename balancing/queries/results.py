"""A settlement's figures by interval, for the BRP and for one member."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from balancing.files.prices import DEFICIT, IMBALANCE, SURPLUS, SYSTEM, VALUE
from balancing.models import Series, Settlement, Share
from balancing.queries import inputs
from balancing.rules import allocation
from balancing.rules.allocation import KWH_BANI, Prices
from balancing.rules.document_bodies import DayTotals, GrossTotals
from balancing.rules.month import sum_by_quadrant
from balancing.rules.versions import rules_of
from opcom_portal.market.largest_changes import FigureChange, largest_changes
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, unpack
from opcom_portal.market.rounding import from_units, round_to, to_units
from opcom_portal.registry.models import Company


def _mwh(kwh: int) -> Decimal:
    return from_units(int(kwh), 3)


def _lei(bani: int) -> Decimal:
    return from_units(int(bani), 2)


def of_month(brp: Company, month: Month) -> QuerySet[Settlement]:
    """The month's drafts and published settlements, newest first."""
    return Settlement.objects.filter(brp=brp, month=month).select_related("run__publication", "brp")


def published(brp: Company, month: Month) -> Settlement | None:
    """The month's latest published settlement."""
    return of_month(brp, month).filter(run__publication__isnull=False).first()


def shares_of(settlement: Settlement | None) -> list[Share]:
    """The members' totals, without their figures by interval."""
    return list(settlement.shares.select_related("company").defer("values")) if settlement else []


def previous_settlement(settlement: Settlement) -> Settlement | None:
    """The published settlement that this one corrects."""
    if settlement.run.replaces_id is None:
        return None
    return Settlement.objects.filter(run=settlement.run.replaces_id).first()


@dataclass(frozen=True)
class ShareChange:
    share: Share
    change: Decimal | None
    """Of its total, from the settlement that this one corrects. None in a month's first settlement."""


def share_changes(settlement: Settlement) -> list[ShareChange]:
    earlier_totals = {share.company_id: share.total for share in shares_of(previous_settlement(settlement))}
    if not earlier_totals:
        return [ShareChange(share, None) for share in shares_of(settlement)]
    return [
        ShareChange(share, share.total - earlier_totals.get(share.company_id, 0))
        for share in shares_of(settlement)
    ]


@dataclass(frozen=True)
class Comparison:
    earlier: Settlement | None
    """The settlement that the draft corrects, or else that of the last published month."""
    changes: list[FigureChange]
    """Of the members' totals in lei."""


def comparison_of(draft: Settlement, shares: list[Share]) -> Comparison:
    """A BRP's first draft is compared with nothing, and so gives its largest totals."""
    earlier_months = Settlement.objects.filter(
        brp=draft.brp, month__lt=draft.month, run__publication__isnull=False
    )
    earlier = previous_settlement(draft) or earlier_months.defer("packed").first()
    before = {share.company: share.total for share in shares_of(earlier)}
    return Comparison(earlier, largest_changes(before, {share.company: share.total for share in shares}))


def owed_with_tso(settlement: Settlement) -> dict[str, tuple[Decimal, Decimal]]:
    """5.2.1: the MWh and lei that the BRP and the TSO invoice, by quadrant.

    They follow the settlement operator's note once that is uploaded whole, and our own figures until then.
    """
    note = inputs.in_force(settlement.brp, settlement.month).filter(kind=Series.Kind.NOTE).first()
    if note and MISSING not in note.columns[VALUE]:
        return dict(sum_by_quadrant(note.columns[IMBALANCE], note.columns[VALUE]))
    return dict(settlement.run_result.quadrants)


def _gross_totals(imbalance: Figures, values: Figures) -> GrossTotals:
    receivable = sum(values[values > 0].tolist())
    payable = sum(values[values < 0].tolist())
    return GrossTotals(
        surplus=_mwh(sum(imbalance[imbalance > 0].tolist())),
        deficit=_mwh(sum(imbalance[imbalance < 0].tolist())),
        receivable=_lei(receivable),
        payable=_lei(payable),
        value=_lei(receivable + payable),
    )


class BrpFigures:
    """The whole BRP's figures in each interval, in kWh and bani. They are explained by the run's own rules."""

    def __init__(self, settlement: Settlement) -> None:
        self.settlement = settlement
        self.grid = settlement.grid
        self.rules = rules_of(settlement.run.rules_version)
        self.imbalance, self.values, self.gain, self.volume = unpack(settlement.packed).reshape(4, -1)
        columns = inputs.price_columns(self.grid, settlement.run_input.prices)
        self.prices = Prices(columns[DEFICIT], columns[SURPLUS])
        self.system = columns[SYSTEM]
        self.extra = to_units(settlement.run_input.extra, 2)

    @cached_property
    def revised(self) -> tuple[list[int], list[int]]:
        """5.2.4: the deficit prices and the surplus prices inside the BRP."""
        return self.rules.revised(self.prices, self.gain, self.volume, 1)

    def counted(self, imbalance: Figures) -> NDArray[np.bool_]:
        """5.3: the intervals in which a member with this imbalance shares in the extra revenue or cost."""
        return self.rules.counted(imbalance, self.imbalance, self.system, self.extra)

    def day_totals(self) -> list[DayTotals]:
        """5.2.1: the daily rights to receive and obligations to pay."""
        return [
            DayTotals(day=day, **dict(_gross_totals(self.imbalance[span], self.values[span])))
            for day, span in self.grid.days.items()
        ]

    def month_totals(self) -> GrossTotals:
        return _gross_totals(self.imbalance, self.values)


@dataclass(frozen=True)
class Interval:
    """One member's quarter-hour, in MWh and lei."""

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


@dataclass(frozen=True)
class IntervalWorkings:
    """The prices and the BRP's totals that explain a member's quarter-hour. No other member's figure is among them."""

    day: date
    deficit_price: Decimal
    surplus_price: Decimal
    brp_imbalance: Decimal
    brp_value: Decimal
    gain: Decimal
    volume: Decimal
    unit_gain: Decimal
    system_imbalance: Decimal
    is_counted: bool


class MemberFigures:
    """One member's figures in each interval, in kWh and bani. Fetch the share through `visible.shares`."""

    def __init__(self, share: Share) -> None:
        self.share = share
        self.brp = BrpFigures(share.settlement)
        entries = [entry for entry in share.settlement.run_input.members if entry.company == share.company_id]
        positions = inputs.net_positions(self.brp.grid, entries)
        self.contracted = positions.contracted[0]
        self.metered = positions.metered[0]
        self.imbalance = self.metered - self.contracted
        self.values = unpack(share.values)
        self.alone = allocation.rounded(self.brp.prices.value_of(self.imbalance), KWH_BANI)
        self.counted = self.brp.counted(self.imbalance)

    def at(self, index: int) -> Interval:
        revised_deficit, revised_surplus = self.brp.revised
        is_deficit = self.imbalance[index] < 0
        tso_prices = self.brp.prices.deficit if is_deficit else self.brp.prices.surplus
        revised_prices = revised_deficit if is_deficit else revised_surplus
        return Interval(
            index=index,
            name=self.brp.grid.name(index),
            contracted=_mwh(self.contracted[index]),
            metered=_mwh(self.metered[index]),
            imbalance=_mwh(self.imbalance[index]),
            price=_lei(tso_prices[index]),
            revised_price=_lei(revised_prices[index]),
            alone=_lei(self.alone[index]),
            value=_lei(self.values[index]),
        )

    def workings_at(self, index: int) -> IntervalWorkings:
        brp = self.brp
        gain = int(brp.gain[index])
        volume = int(brp.volume[index])
        return IntervalWorkings(
            day=brp.grid.places[index][0],
            deficit_price=_lei(brp.prices.deficit[index]),
            surplus_price=_lei(brp.prices.surplus[index]),
            brp_imbalance=_mwh(brp.imbalance[index]),
            brp_value=_lei(brp.values[index]),
            gain=round_to(Fraction(gain, 100 * KWH_BANI), 5),
            volume=_mwh(volume),
            unit_gain=round_to(allocation.unit_gain(gain, volume) / 100, 6),
            system_imbalance=_mwh(brp.system[index]),
            is_counted=bool(self.counted[index]),
        )

    def dearest(self, count: int = 10) -> list[Interval]:
        """The intervals in which the member paid most, dearest first."""
        lowest = np.argsort(self.values, kind="stable")[:count].tolist()
        return [self.at(index) for index in lowest if self.values[index] < 0]
