"""The `imbalance` calculation: a month with every figure written out, as it is downloaded and verified."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Literal, NoReturn, Self

import numpy as np
from pydantic import ValidationError, model_validator

from balancing.rules.allocation import Prices
from balancing.rules.figures import Computed, ComputedFigures, IntervalFigures, common_places
from balancing.rules.month import MonthSettlement, settle
from balancing.rules.versions import RULES, rules_of
from opcom_portal.market.calculations import Calculation
from opcom_portal.market.rounding import from_units, round_to, to_units, truncate_to
from opcom_portal.market.typed_records import Figure, Name, Record, Rows, Workings

IMBALANCE = "imbalance"


def _refuse_at(place: tuple[str | int, ...], cause: str) -> NoReturn:
    """For a check across fields, so that its refusal still names the place of the fault."""
    raise ValidationError.from_exception_data(
        IMBALANCE, [{"type": "value_error", "loc": place, "input": None, "ctx": {"error": ValueError(cause)}}]
    )


class MemberPositions(Record):
    """A member's net positions, in MWh."""

    id: Name
    contracted: IntervalFigures
    metered: IntervalFigures


class ImbalanceInput(Record):
    kind: Literal["imbalance"] = "imbalance"
    extra: Figure
    """The BRP's part of the extra revenue (+) or cost (−) of balancing the system, in lei."""
    deficit_price: IntervalFigures
    surplus_price: IntervalFigures
    system_imbalance: IntervalFigures
    members: Rows[MemberPositions]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.deficit_price:
            _refuse_at(("deficit_price",), "there is no interval")
        self._check_length(self.surplus_price, "surplus_price")
        self._check_length(self.system_imbalance, "system_imbalance")
        if truncate_to(self.extra, 2) != self.extra:
            _refuse_at(("extra",), "has more than two decimals")
        self._check_members()
        return self

    def _check_members(self) -> None:
        if not self.members:
            _refuse_at(("members",), "there is no member")
        ids = set()
        for index, member in enumerate(self.members):
            if member.id in ids:
                _refuse_at(("members", index), f"the id {member.id!r} is repeated")
            ids.add(member.id)
        for index, member in enumerate(self.members):
            self._check_length(member.metered, "members", index, "metered")
            self._check_length(member.contracted, "members", index, "contracted")

    def _check_length(self, figures: IntervalFigures, *place: str | int) -> None:
        if len(figures) != len(self.deficit_price):
            _refuse_at(place, f"has {len(figures)} figures for {len(self.deficit_price)} intervals")


class PartyValues(Record):
    """What a party receives (+) or pays (−), in lei."""

    values: ComputedFigures
    total: Computed


class MemberResult(PartyValues):
    alone: Computed
    """Its total as a BRP of its own."""
    contribution: Computed
    """The MWh by which it shares in the extra revenue or cost."""
    extra: Computed


class ImbalanceResult(Record):
    kind: Literal["imbalance"]
    brp: PartyValues
    revised_deficit_price: ComputedFigures
    revised_surplus_price: ComputedFigures
    extra_kept: Workings[Computed]
    """What stays with the BRP, because no member contributed to it."""
    members: dict[str, MemberResult]


def prices_in_lei(bani: list[int]) -> ComputedFigures:
    return ComputedFigures(np.array(bani, dtype=object), 2)


def _lei(bani: int) -> Decimal:
    return from_units(bani, 2)


def _member_result(settled: MonthSettlement, row: int, energy_places: int) -> MemberResult:
    values = settled.shared.values[row]
    return MemberResult(
        values=ComputedFigures(values, 2),
        total=_lei(sum(values.tolist())),
        alone=_lei(settled.members["alone"][row]),
        contribution=round_to(from_units(settled.members["contribution"][row], energy_places), 3),
        extra=_lei(settled.members["extra"][row]),
    )


def calculate_imbalance(month: ImbalanceInput, rules_version: int | None = None) -> ImbalanceResult:
    """Settles the month just as the portal's runs do, in units that are small enough for all its figures."""
    members = sorted(month.members, key=lambda member: member.id)
    positions = [side for member in members for side in (member.metered, member.contracted)]
    energy_places = common_places(positions, least=3)
    price_places = common_places([month.deficit_price, month.surplus_price], least=2)
    imbalance = np.array(
        [
            member.metered.in_units(energy_places) - member.contracted.in_units(energy_places)
            for member in members
        ]
    )
    prices = Prices(month.deficit_price.in_units(price_places), month.surplus_price.in_units(price_places))
    price_units_per_ban = 10 ** (price_places - 2)
    settled = settle(
        imbalance,
        prices,
        month.system_imbalance.units,
        to_units(month.extra, 2),
        per_ban=10**energy_places * price_units_per_ban,
        rules_version=rules_version,
    )
    shared = settled.shared
    deficit, surplus = rules_of(rules_version).revised(
        prices, shared.gain, shared.volume, price_units_per_ban
    )
    return ImbalanceResult(
        kind="imbalance",
        brp=PartyValues(
            values=ComputedFigures(shared.brp_values, 2), total=_lei(sum(shared.brp_values.tolist()))
        ),
        revised_deficit_price=prices_in_lei(deficit),
        revised_surplus_price=prices_in_lei(surplus),
        extra_kept=_lei(settled.extra_kept),
        members={
            member.id: _member_result(settled, row, energy_places) for row, member in enumerate(members)
        },
    )


def calculations_by_version() -> dict[int, Callable[[ImbalanceInput], ImbalanceResult]]:
    """One for each version of the rules. A new version is added to `versions.RULES`, never here."""
    return {version: partial(calculate_imbalance, rules_version=version) for version in RULES}


IMBALANCE_CALCULATION = Calculation(IMBALANCE, ImbalanceInput, ImbalanceResult, calculations_by_version())
