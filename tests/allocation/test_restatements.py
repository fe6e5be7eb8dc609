"""Months that are worked out again, after a correction or a reversal."""

import random
from datetime import date, timedelta

import pytest
from django.db import connection

from allocation.models import RestatedBlock
from allocation.operations.reversals.adjustments import REVERSE_ADJUSTMENT
from allocation.operations.reversals.sessions import REOPEN_SESSION
from allocation.queries import exchanges, positions, public, results, verification
from opcom_portal.market.periods import days_between
from opcom_portal.market.refusal import Refusal
from settlement.macee.queries.notes import notes_in_force
from tests.allocation.test_ways_back import figures, had_it_gone_well, publish_early, with_notes
from tests.support.market import ANNUAL, MAY
from tests.support.safeguards import assert_verifies

JUNE = MAY + 1


def test_verify_finds_a_restated_block_that_was_changed(allocated):
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-05-11")
    allocated.reverse(REVERSE_ADJUSTMENT, adjustment, "2024-05-20")
    assert_verifies()
    block = RestatedBlock.objects.filter(restatement__month=JUNE).first()
    with connection.cursor() as cursor:
        cursor.execute(
            "UPDATE allocation_restatedblock SET quantity = quantity * 2 WHERE id = %s", [block.pk]
        )
    (fault,) = verification.restated_months()
    assert f"licence {block.licence_id} for 2024-06" in fault


def test_a_defaulter_loses_what_a_correction_gives_it_in_an_untouched_month(market):
    """Only May's session gave the newcomer anything, until ANRE's overlooked figure is entered."""
    market.register("newcomer", "Nou Venit Test S.R.L.", ["F"])

    def story(annual):
        market.decide(annual)
        market.publish()
        market.forecast("hydro", 1000)
        market.forecast("newcomer", 300)
        market.publish(MAY)
        return market.adjust({"newcomer": "obligation"}, "2024-05-17")

    overlooked = {("newcomer", "F"): 2000}
    expected = had_it_gone_well(market, lambda: story(ANNUAL | overlooked))
    adjustment = story(ANNUAL)
    market.decide(overlooked, "2024-05-20")
    market.publish(None, "2024-05-20", "A figure was overlooked")
    assert figures(market) == expected
    assert market.quantity("newcomer", month=JUNE) == 0 < market.quantity("newcomer", month=MAY - 1)
    assert results.is_adjusted(market.session())
    (published,) = (row for row in public.publications(market.year.pk) if hasattr(row, "changes"))
    assert published.changes[JUNE] < 0
    assert_verifies()

    market.reverse(REVERSE_ADJUSTMENT, adjustment, "2024-06-30")
    assert market.quantity("newcomer", month=JUNE) == 0 < market.quantity("newcomer", month=JUNE + 1)
    assert_verifies()


def test_the_block_exchanges_get_a_higher_revision_with_each_reversal(allocated):
    run = publish_early(allocated)
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-05-11", "2024-04-11")
    revisions = [exchanges.revision(MAY)]
    for kind, row in ((REVERSE_ADJUSTMENT, adjustment), (REOPEN_SESSION, run)):
        allocated.reverse(kind, row, "2024-04-12")
        revisions.append(exchanges.revision(MAY))
    allocated.publish(MAY)
    revisions.append(exchanges.revision(MAY))
    assert revisions == sorted(set(revisions))


def delivered(market, today):
    """Each licence's power on each day so far, and the blocks that are over."""
    blocks = positions.blocks([MAY])[MAY]
    by_licence = positions.group_by_licence(blocks)
    powers = {
        (licence_id, day): power
        for licence_id, licence_blocks in by_licence.items()
        for day in days_between(MAY.first_day, today + timedelta(days=1))
        if (power := positions.band_power_on(licence_blocks, day))
    }
    return powers, {block for block in blocks if block.until <= today and block.quantity}


def assert_balanced(market):
    blocks = positions.blocks([MAY])[MAY]
    sellers = {market.licence(login).pk for login in ("hydro", "thermo")}
    for key in {(block.price, block.since, block.until) for block in blocks}:
        pool = [block for block in blocks if (block.price, block.since, block.until) == key]
        assert sum(block.quantity * (1 if block.licence_id in sellers else -1) for block in pool) == 0
    notes = notes_in_force().filter(month=MAY)
    assert sum(note.value for note in notes) == 0
    assert sum(abs(note.quantity) for note in notes) == positions.total_quantity(blocks)


@pytest.mark.parametrize("seed", range(3))
def test_no_reversal_changes_a_delivered_day(allocated, seed):
    """Defaults and reversals at two prices, in any order."""
    dice = random.Random(seed)
    with_notes(allocated)
    today = date(2024, 5, 1)
    in_force = []
    while today < date(2024, 5, 27):
        powers, ended = delivered(allocated, today)
        if in_force and dice.random() < 0.5:
            allocated.reverse(REVERSE_ADJUSTMENT, in_force.pop(dice.randrange(len(in_force))), str(today))
        else:
            causes = {dice.choice(["rival", "supplier", "thermo", "tso"]): "obligation"}
            first_day = today + timedelta(days=dice.randint(1, 9))
            try:
                in_force.append(allocated.adjust(causes, str(first_day), str(today)))
            except Refusal as refusal:
                assert refusal.code == "macee.nothing_to_annul"
        powers_after, ended_after = delivered(allocated, today)
        assert powers_after == powers and ended <= ended_after
        assert_balanced(allocated)
        assert not list(verification.restated_months())
        today += timedelta(days=dice.randint(1, 6))
