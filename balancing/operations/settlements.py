"""Settling a BRP's month (5.2, 5.3)."""

from datetime import datetime

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from balancing.files.prices import DEFICIT, SURPLUS, SYSTEM
from balancing.models import Settlement, Share
from balancing.operations import locks
from balancing.operations.notes import issue_notes
from balancing.queries.board import Board
from balancing.queries.inputs import Inputs, subject
from balancing.rules.allocation import Prices
from balancing.rules.month import PLACES, settle
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import pack
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Company, User


@transaction.atomic
def run_month(brp: Company, month: Month, reason: str = "", *, actor: User, now: datetime) -> Settlement:
    """A new draft, or the present one if nothing has changed."""
    locks.lock_brp_as_staff(brp, actor)
    given = Inputs(brp, month)
    if not given.is_whole or given.terms is None:
        raise Refusal(_("The month still has gaps. Its page lists them."))
    (contracted, metered), prices = given.positions, Prices(given.prices[DEFICIT], given.prices[SURPLUS])
    outcome = settle(metered - contracted, prices, given.prices[SYSTEM], to_units(given.terms.extra, 2))
    run = runs.make_run(
        subject(brp, month),
        given.given,
        result=outcome.totals(),
        brp=brp,
        reason=reason,
        actor=actor,
        now=now,
    )
    if existing := Settlement.objects.filter(run=run).first():
        return existing
    shared = outcome.shared
    packed = pack(np.array([shared.brp_imbalance, shared.brp_values, shared.gain, shared.volume]))
    settlement = Settlement.objects.create(run=run, brp=brp, month=month, packed=packed)
    shares = (
        Share(
            settlement=settlement,
            company=company,
            values=pack(shared.values[row]),
            **{name: from_units(totals[row], PLACES[name]) for name, totals in outcome.members.items()},
        )
        for row, company in enumerate(given.members)
    )
    Share.objects.bulk_create(shares, batch_size=80)
    return settlement


@transaction.atomic
def publish(settlement: Settlement, *, actor: User, now: datetime) -> None:
    """By a second member of the BRP's staff. Members get their notes, and ANRE the summary."""
    locks.lock_brp_as_staff(settlement.brp, actor)
    given = Inputs(settlement.brp, settlement.month)
    runs.publish_run(settlement.run, given.given, actor=actor, now=now)
    if found := Board(settlement.brp, list(given.grid.days)).mismatches():
        # Such a trade would not cancel out, and would change the BRP's own position with the TSO.
        message = _(
            "%(seller)s and %(buyer)s notified their trade differently. Correct one of the two first."
        )
        raise Refusal(message % {"seller": found[0].seller, "buyer": found[0].buyer})
    issue_notes(settlement, given, actor=actor, now=now)
