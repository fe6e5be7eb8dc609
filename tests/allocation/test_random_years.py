"""Plays random years of sessions, defaults and guarantee changes through the real operations."""

from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from allocation.models import Session
from allocation.queries import failures, positions
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Parameter
from settlement.macee.operations.notes import issue_notes
from settlement.macee.queries import notes as settlement
from tests.support.market import ANNUAL, at

PARTIES = list(ANNUAL)
quantities = st.integers(1, 99_999).map(lambda tenths: Decimal(tenths) / 10)


def year_machine(market, seen):
    licences = {party: market.licence(*party) for party in PARTIES}
    sellers = {licence.pk for (_login, kind), licence in licences.items() if kind == "P"}

    class Year(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.savepoint = transaction.savepoint()
            self.today = date(2023, 12, 21)
            self.month = Month(2024, 1)

        def teardown(self):
            transaction.savepoint_rollback(self.savepoint)

        def blocks(self):
            return positions.blocks(market.year.months)

        @initialize(
            figures=st.tuples(*[quantities] * len(PARTIES)),
            skipped=st.sampled_from([0, 2, 4, 8]),
            one_price=st.booleans(),
        )
        def annual_session(self, figures, skipped, one_price):
            if one_price:
                Parameter.objects.filter(key="macee.price", number=400).delete()
            market.decide(dict(zip(PARTIES, figures, strict=True)))
            market.publish()
            self.month += skipped

        @precondition(lambda self: self.month.year == 2024)
        @rule(
            offer=quantities,
            requests=st.dictionaries(st.sampled_from(PARTIES[1:]), quantities, min_size=1, max_size=3),
            loses_cover=st.sampled_from([None, "supplier", "rival"]),
        )
        def monthly_session(self, offer, requests, loses_cover):
            if loses_cover:
                self.guarantee_changes(loses_cover, 0)
            session = Session.objects.get(month=self.month)
            self.today = max(self.today, session.held_on)
            for (login, kind), quantity in {PARTIES[0]: offer, **requests}.items():
                market.forecast(login, quantity, str(session.forecasts_due), kind=kind, month=self.month)
            market.publish(self.month, str(self.today))
            issue_notes(self.month, actor=market.clerk, now=at(str(self.today)))
            self.month += 1
            if short := [
                failure
                for failure in failures.noticed(market.clerk, market.year, self.today)
                if failure.cause == "guarantee"
            ]:
                self.adjust({failure.licence: "guarantee" for failure in short}, short[0].first_day)

        @rule(
            login=st.sampled_from(["supplier", "rival", "grid"]),
            amount=st.sampled_from([0, 10**5, 10**6, 10**8]),
        )
        def guarantee_changes(self, login, amount):
            with suppress(Refusal):  # the amount may be the one it has
                market.amend(login, amount, str(self.today))

        @precondition(lambda self: self.today < date(2024, 11, 15))
        @rule(
            parties=st.lists(st.sampled_from(PARTIES[1:]), min_size=1, max_size=2),
            days=st.integers(0, 20),
            notice=st.integers(1, 25),
        )
        def parties_default(self, parties, days, notice):
            self.today += timedelta(days=days)
            self.adjust(
                {licences[party]: "obligation" for party in parties},
                max(self.today + timedelta(days=notice), date(2024, 1, 1)),
            )

        def adjust(self, causes, first_day):
            before = self.blocks()
            try:
                market.adjust(causes, str(first_day), str(self.today))
            except Refusal as refusal:
                assert "no quantity to annul" in str(refusal)
                return
            seen.update(causes.values(), ["mid-month"] if first_day.day > 1 else [])
            for month, after in self.blocks().items():
                assert {block for block in before[month] if block.until <= first_day} <= set(after)
                for pk, licence_blocks in positions.group_by_licence(after).items():
                    earlier = positions.group_by_licence(before[month])[pk]
                    assert positions.total_quantity(licence_blocks) <= positions.total_quantity(earlier)
                    eve = first_day - timedelta(days=1)
                    assert positions.band_power_on(licence_blocks, eve) == positions.band_power_on(
                        earlier, eve
                    )
                for licence, cause in causes.items():
                    ahead = [
                        block for block in after if block.licence_id == licence.pk and block.until > first_day
                    ]
                    assert positions.total_quantity(ahead, "annual" if cause == "guarantee" else None) == 0

        @invariant()
        def energy_and_money_balance_in_every_month(self):
            for held in self.blocks().values():
                net = {}
                for block in held:
                    key = (block.price, block.since, block.until)
                    net[key] = net.get(key, 0) + (
                        block.quantity if block.licence_id in sellers else -block.quantity
                    )
                assert not any(net.values())

        @invariant()
        def the_notes_in_force_are_the_positions_and_cancel(self):
            notes, held = list(settlement.notes_in_force()), self.blocks()
            for month in {note.month for note in notes}:
                month_notes = [note for note in notes if note.month == month]
                assert (
                    sum(note.quantity for note in month_notes) == sum(note.value for note in month_notes) == 0
                )
                assert sum(abs(note.quantity) for note in month_notes) == positions.total_quantity(
                    held[month]
                )

    return Year


def test_energy_and_money_balance_through_random_years(market):
    seen = set()
    quick = settings(max_examples=14, stateful_step_count=14, suppress_health_check=list(HealthCheck))
    with jobs.replaying():
        run_state_machine_as_test(year_machine(market, seen), settings=quick)
    assert seen == {"obligation", "guarantee", "mid-month"}
