"""Settling a BRP's month (5.2, 5.3)."""

from datetime import datetime

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from balancing.files.prices import DEFICIT, SURPLUS, SYSTEM
from balancing.models import Settlement, Share
from balancing.operations.locks import lock_brp_as_staff
from balancing.operations.notes import issue_month_documents
from balancing.queries.board import Board
from balancing.queries.inputs import Inputs, gaps_refusal, subject
from balancing.rules.allocation import Prices
from balancing.rules.month import PLACES, MonthSettlement, settle
from balancing.run_kinds import SETTLEMENT_RUN
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import pack
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.records.models import Run
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Company, User

_SHARES_PER_INSERT = 80


def _store_settlement(run: Run, inputs: Inputs, settled: MonthSettlement) -> Settlement:
    shared = settled.shared
    packed = pack(np.array([shared.brp_imbalance, shared.brp_values, shared.gain, shared.volume]))
    settlement = Settlement.objects.create(run=run, brp=inputs.brp, month=inputs.month, packed=packed)
    shares = []
    for row, company in enumerate(inputs.members):
        figures = {name: from_units(totals[row], PLACES[name]) for name, totals in settled.members.items()}
        shares.append(
            Share(settlement=settlement, company=company, values=pack(shared.values[row]), **figures)
        )
    Share.objects.bulk_create(shares, batch_size=_SHARES_PER_INSERT)
    return settlement


@transaction.atomic
def run_month(brp: Company, month: Month, reason: str = "", *, actor: User, now: datetime) -> Settlement:
    """A new draft, or the present one if nothing has changed.

    Refused while the month has gaps. Once it is published, refused without a change and a reason.
    """
    lock_brp_as_staff(brp, actor)
    inputs = Inputs(brp, month)
    if not inputs.is_whole:
        raise gaps_refusal()
    settled = settle(
        inputs.positions.imbalance,
        Prices(inputs.prices[DEFICIT], inputs.prices[SURPLUS]),
        inputs.prices[SYSTEM],
        to_units(inputs.run_input.extra, 2),
        rules_version=SETTLEMENT_RUN.versions.rules,  # the version that the draft is stored with
    )
    run = runs.make_draft(
        SETTLEMENT_RUN,
        subject(brp, month),
        inputs.run_input,
        result=settled.run_result(),
        brp=brp,
        reason=reason,
        actor=actor,
        now=now,
    )
    return Settlement.objects.filter(run=run).first() or _store_settlement(run, inputs, settled)


def _check_trades_agree(inputs: Inputs) -> None:
    """A trade that two members notified differently would not cancel out, and would change the BRP's position."""
    mismatches = Board(inputs.brp, list(inputs.grid.days)).mismatches()
    if mismatches:
        message = _(
            "%(seller)s and %(buyer)s notified their trade differently. Correct one of the two first."
        )
        parties = {"seller": mismatches[0].seller, "buyer": mismatches[0].buyer}
        raise Refusal(message % parties, code="brp.trades_disagree")


@transaction.atomic
def publish(settlement: Settlement, *, actor: User, now: datetime) -> None:
    """By a second member of the BRP's staff. Members get their notes, and ANRE the summary.

    Refused if the inputs or the rules have changed since the draft, or while two members disagree on a trade.
    """
    lock_brp_as_staff(settlement.brp, actor)
    inputs = Inputs(settlement.brp, settlement.month)
    runs.publish_draft(SETTLEMENT_RUN, settlement.run, inputs.run_input, actor=actor, now=now)
    _check_trades_agree(inputs)
    issue_month_documents(settlement, inputs, actor=actor, now=now)
