"""The kind of a BRP's run, and how one is written out with every figure for `verify` and for download."""

from dataclasses import replace

from balancing.models import Settlement, Share
from balancing.models.results import STORED_RUN
from balancing.queries.inputs import net_positions
from balancing.queries.results import BrpFigures
from balancing.rules.calculation import (
    IMBALANCE_CALCULATION,
    ImbalanceInput,
    ImbalanceResult,
    MemberPositions,
    MemberResult,
    PartyValues,
    prices_in_lei,
)
from balancing.rules.figures import ComputedFigures, IntervalFigures
from opcom_portal.market.calculations import StoredCalculation
from opcom_portal.market.quarters import unpack
from opcom_portal.market.typed_records import IsoMonth
from opcom_portal.records.models import Run


class _WrittenOutInput(ImbalanceInput):
    """Also says whose month it is, which the calculation does not need to know."""

    brp: str
    month: IsoMonth
    zone: str


def _input_in_full(brp: BrpFigures) -> _WrittenOutInput:
    run_input = brp.settlement.run_input
    positions = net_positions(brp.grid, run_input.members)
    members = tuple(
        MemberPositions(
            id=member.id,
            contracted=IntervalFigures(positions.contracted[row], 3),
            metered=IntervalFigures(positions.metered[row], 3),
        )
        for row, member in enumerate(run_input.members)
    )
    return _WrittenOutInput(
        brp=run_input.brp,
        month=run_input.month,
        zone=run_input.zone,
        extra=run_input.extra,
        deficit_price=IntervalFigures(brp.prices.deficit, 2),
        surplus_price=IntervalFigures(brp.prices.surplus, 2),
        system_imbalance=IntervalFigures(brp.system, 3),
        members=members,
    )


def _member_in_full(share: Share) -> MemberResult:
    return MemberResult(
        values=ComputedFigures(unpack(share.values), 2),
        total=share.value,
        alone=share.alone,
        contribution=share.contribution,
        extra=share.extra,
    )


def _result_in_full(brp: BrpFigures) -> ImbalanceResult:
    settlement = brp.settlement
    eics = {member.company: member.id for member in settlement.run_input.members}
    revised_deficit, revised_surplus = brp.revised
    return ImbalanceResult(
        kind="imbalance",
        brp=PartyValues(values=ComputedFigures(brp.values, 2), total=settlement.run_result.total),
        revised_deficit_price=prices_in_lei(revised_deficit),
        revised_surplus_price=prices_in_lei(revised_surplus),
        extra_kept=settlement.run_result.extra_kept,
        members={eics[share.company_id]: _member_in_full(share) for share in settlement.shares.all()},
    )


def write_out(run: Run) -> StoredCalculation:
    """The series that the run read and the figures that it stored, marked with the rules that it was made under."""
    settlement = Settlement.objects.get(run=run)
    settlement.run = run  # which spares loading and parsing it again
    brp = BrpFigures(settlement)
    return IMBALANCE_CALCULATION.stored(_input_in_full(brp), _result_in_full(brp), run.rules_version)


SETTLEMENT_RUN = replace(STORED_RUN, write_out=write_out)
