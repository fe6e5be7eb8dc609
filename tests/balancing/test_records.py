"""Balancing's runs, documents, refusal codes and audit entries."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.utils import translation

from balancing import documents, events
from balancing.models import Contract, Settlement
from balancing.operations import answers, membership, prices, settlements
from balancing.queries.progress import Progress
from balancing.rules.calculation import IMBALANCE_CALCULATION, calculations_by_version
from balancing.rules.versions import RULES
from balancing.run_kinds import SETTLEMENT_RUN
from opcom_portal.market.refusal import Refusal
from opcom_portal.records import audit_events, verification
from opcom_portal.records.models import AuditEntry, Document, Run
from tests.support.brp import EXAMPLE, SIGNED
from tests.support.market import MAY, at


def refusal_code(operation, *arguments, **options):
    with pytest.raises(Refusal) as refused:
        operation(*arguments, **options)
    return refused.value.code


@pytest.fixture
def change_rules(monkeypatch):
    """Brings in a version 2, under which the BRP keeps the extra and prices are shown as zero."""

    def change():
        second = replace(
            RULES[1],
            share_extra=lambda _extra, weights: [0] * len(weights),
            revised=lambda _prices, gain, _volume, _per_ban: ([0] * len(gain), [0] * len(gain)),
        )
        monkeypatch.setitem(RULES, 2, second)
        monkeypatch.setitem(IMBALANCE_CALCULATION.rules, 2, calculations_by_version()[2])

    return change


def test_every_run_and_document_is_read_and_written_back_as_it_is_stored(brp):
    brp.settle()
    brp.formula("hydro", production=[(1, "G1"), (-1, "AUX")])
    brp.measure(brp.metered({"hydro": [-9]}))
    brp.publish("Meter corrected")
    for run in Run.objects.all():
        assert SETTLEMENT_RUN.input_of(run).as_json() == run.input
        assert SETTLEMENT_RUN.result_of(run).as_json() == run.result
    for kind in documents.KINDS.values():
        issued = Document.objects.filter(kind=kind.code)
        assert issued
        for document in issued:
            assert kind.body_of(document).as_json() == document.content["body"]


def test_a_quadrant_is_stored_as_a_pair_and_read_by_name(brp):
    settlement = Settlement.objects.get(pk=brp.fill().run().pk)
    assert settlement.run.result["quadrants"]["deficit_paid"] == ["-19.000", "-950.00"]
    paid = settlement.run_result.quadrants.deficit_paid
    assert (paid.quantity, paid.value) == (-19, -950)


def test_only_a_replacing_note_has_the_previous_figures_and_the_difference(brp):
    brp.settle()
    brp.measure(brp.metered({"hydro": [-9]}))
    brp.publish("Meter corrected")
    notes = Document.objects.filter(kind=documents.EXTRA_NOTE.code, company=brp.market.companies["hydro"])
    first, second = notes.order_by("version")
    assert set(first.content["body"]) == {"figures", "share", "contract"}
    body = documents.EXTRA_NOTE.body_of(second)
    assert body.previous == documents.EXTRA_NOTE.body_of(first).figures
    assert body.difference.extra == body.figures.extra - body.previous.extra != 0


def test_the_calculation_has_exactly_the_versions_that_months_are_settled_under():
    assert list(IMBALANCE_CALCULATION.rules) == list(RULES)


def test_after_a_change_of_rules_each_run_is_written_out_and_verified_under_its_own(brp, change_rules):
    first = brp.settle()
    change_rules()
    assert Progress(brp.company, MAY, brp.now.date()).is_settled
    second = brp.publish("New rules")
    assert [settlement.run_result.extra_kept for settlement in (first, second)] == [0, -1000]
    written_out = [SETTLEMENT_RUN.in_full(settlement.run) for settlement in (first, second)]
    assert [stored.versions.rules for stored in written_out] == [1, 2]
    assert [stored.result["revised_deficit_price"][0] for stored in written_out] == ["40.29", "0.00"]
    assert list(verification.runs()) == []


def test_a_draft_under_earlier_rules_is_run_again(brp, change_rules, visit):
    draft = brp.fill().run()
    change_rules()
    assert refusal_code(settlements.publish, draft, actor=brp.second, now=brp.now) == "run.rules_changed"
    assert "The rules have changed" in visit(brp.second).get(draft.get_absolute_url()).text
    assert Progress(brp.company, MAY, brp.now.date()).draft is None
    assert brp.publish().run.rules_version == 2


def test_no_run_is_marked_with_a_version_that_only_the_calculation_has(brp, monkeypatch):
    monkeypatch.setitem(IMBALANCE_CALCULATION.rules, 2, IMBALANCE_CALCULATION.rules[1])
    assert refusal_code(brp.fill().run) == "calculation.unknown_rules"
    assert not Run.objects.exists()


def test_refusals_of_a_month_have_codes(brp):
    assert refusal_code(brp.run) == "brp.month_has_gaps"
    early_note = (brp.company, MAY, Decimal(0), "NI 1", MAY.day(31))
    assert refusal_code(prices.set_terms, *early_note, **brp.acts) == "brp.note_date_impossible"
    brp.fill()
    assert refusal_code(brp.notify, "hydro", {"sale PZU": 1}, now=brp.now) == "brp.interval_is_past"
    brp.notify("hydro", {f"sale {brp.market.companies['thermo'].eic}": 4000}, [MAY.day(2)])
    assert refusal_code(brp.publish) == "brp.trades_disagree"


def test_refusals_of_contracts_and_answers_have_codes(brp):
    hydro = brp.market.users["hydro"]
    signed = Contract.objects.get(company=brp.market.companies["hydro"])
    assert refusal_code(membership.accept, signed, SIGNED, actor=hydro, now=brp.now) == "brp.offer_closed"
    late_offer = (brp.company, brp.market.companies["rival"], "C9", MAY.day(1), Decimal(5))
    assert refusal_code(membership.offer, *late_offer, **brp.acts) == "brp.transfer_too_early"
    series = brp.measure(brp.metered(EXAMPLE))[0]
    assert refusal_code(answers.answer, series, False, actor=hydro, now=brp.now) == "brp.contest_needs_reason"
    assert (
        refusal_code(answers.answer, series, True, actor=hydro, now=at("2024-07-01")) == "brp.answer_too_late"
    )
    assert refusal_code(answers.reply, series, "They stand", **brp.acts) == "brp.no_open_contest"


def test_audit_entries_are_worded_in_the_readers_language(brp):
    with translation.override("ro"):
        brp.fill()
    terms = AuditEntry.objects.get(code=events.TERMS_RECORDED.code)
    stored_prices = AuditEntry.objects.get(code=events.SERIES_STORED.code, company=brp.company)
    with translation.override("en"):
        assert audit_events.action_of(terms) == "Recorded the extra cost or revenue"
        assert audit_events.details_of(terms) == {"lei": "-1,000.00"}
        assert audit_events.subject_of(stored_prices).startswith("Prices and system imbalance")
    with translation.override("ro"):
        assert audit_events.action_of(terms) != "Recorded the extra cost or revenue"
        assert audit_events.details_of(terms) == {"lei": "-1.000,00"}
        assert audit_events.subject_of(stored_prices).startswith("Prețuri")
