"""Refusals carry stable codes, and audit entries are worded for whoever reads them."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import translation

from allocation.models import Agreement
from allocation.operations import adjustments, calendar, clarifications, contracts, dispatches
from allocation.queries import adjustments as adjustment_queries
from allocation.queries import cover, failures, results
from opcom_portal.market.refusal import Refusal
from opcom_portal.records import audit_events
from opcom_portal.records.models import AuditEntry
from tests.support.market import MAY, at


def by_clerk(market):
    return {"actor": market.clerk, "now": at("2023-12-22")}


def code_of(action, market):
    with pytest.raises(Refusal) as refused:
        action(market)
    return refused.value.code


BEFORE_THE_ANNUAL_SESSION = {
    "macee.anre_figures_missing": lambda market: market.publish(),
    "macee.annual_session_unpublished": lambda market: market.publish(MAY),
    "macee.year_already_open": lambda market: calendar.open_year(
        2024, annual_day=21, monthly_day=20, **by_clerk(market)
    ),
    "macee.session_before_deadline": lambda market: calendar.open_year(
        2025, annual_day=21, monthly_day=10, **by_clerk(market)
    ),
    "macee.no_new_approvals": lambda market: dispatches.send_annex_2(market.year, **by_clerk(market)),
    "macee.no_new_forecasts": lambda market: dispatches.send_consolidation(market.year, **by_clerk(market)),
    "macee.annual_annex_missing": lambda market: clarifications.ask(
        market.year, market.licence("supplier"), "7.2.11", "Why?", **by_clerk(market)
    ),
}
AFTER_THE_ANNUAL_SESSION = {
    "macee.early_reason_needed": lambda market: market.publish(MAY, "2024-04-10"),
    "macee.figures_already_in_force": lambda market: market.decide(),
    "macee.defaulter_needed": lambda market: market.draft_adjustment({}, "2024-06-11"),
    "macee.seller_has_no_guarantee": lambda market: market.draft_adjustment(
        {"hydro": "guarantee"}, "2024-06-11"
    ),
    "macee.day_already_delivered": lambda market: market.draft_adjustment(
        {"rival": "obligation"}, "2024-06-10", "2024-06-10"
    ),
    "macee.adjustment_closed": lambda market: adjustments.drop_adjustment(
        market.adjust({"rival": "obligation"}, "2024-12-11"), **by_clerk(market)
    ),
    "macee.contract_step_out_of_order": lambda market: contracts.advance(
        Agreement.objects.first(), "checked", **by_clerk(market)
    ),
    "macee.signed_copy_needed": lambda market: contracts.advance(
        Agreement.objects.first(), "uploaded", **by_clerk(market)
    ),
}


@pytest.mark.parametrize("code", BEFORE_THE_ANNUAL_SESSION)
def test_a_refusal_before_the_annual_session_has_its_code(market, code):
    assert code_of(BEFORE_THE_ANNUAL_SESSION[code], market) == code


@pytest.mark.parametrize("code", AFTER_THE_ANNUAL_SESSION)
def test_a_refusal_after_the_annual_session_has_its_code(allocated, code):
    assert code_of(AFTER_THE_ANNUAL_SESSION[code], allocated) == code


def worded(code, language):
    """The action, subject and details of the latest entry with that code."""
    entry = AuditEntry.objects.filter(code=code).latest("pk")
    with translation.override(language):
        return audit_events.action_of(entry), audit_events.subject_of(entry), audit_events.details_of(entry)


def test_a_moved_date_is_audited_in_the_readers_language(market):
    with translation.override("ro"):
        dates = {market.session(MAY).pk: (date(2024, 4, 16), date(2024, 4, 23))}
        calendar.reschedule(market.year, {"annex_1_due": date(2023, 11, 27)}, dates, **by_clerk(market))
    action, _subject, details = worded("macee.calendar_changed", "en")
    assert action == "Changed the MACEE calendar"
    assert details == {
        "Annex 1 from producers": "24.11.2023 → 27.11.2023",
        "Monthly session for May 2024": "22.04.2024 → 23.04.2024",
        "Monthly session for May 2024: forecasts due": "15.04.2024 → 16.04.2024",
    }
    romanian_action, _subject, romanian_details = worded("macee.calendar_changed", "ro")
    assert romanian_action != action
    assert romanian_details.keys().isdisjoint(details)
    assert sorted(romanian_details.values()) == sorted(details.values())


def test_a_default_is_audited_with_each_cause(allocated):
    allocated.draft_adjustment({"rival": "contract"}, "2024-06-11")
    _action, subject, details = worded("macee.default_recorded", "en")
    assert subject == "Extraordinary adjustment from 11.06.2024"
    assert list(details.values()) == ["Contract not signed (7.3¹.1)"]
    assert "Concurent Test" in next(iter(details))
    _action, romanian_subject, romanian_details = worded("macee.default_recorded", "ro")
    assert romanian_subject != subject
    assert list(romanian_details.values()) != list(details.values())


def test_a_submission_is_audited_under_its_receipt_in_both_languages(market):
    receipt = market.forecast("supplier", 100)
    assert worded("macee.figures_submitted", "en")[1].startswith(
        f"{receipt}: Annex 6: monthly request, May 2024"
    )
    assert worded("macee.figures_submitted", "ro")[1].startswith(f"{receipt}: Anexa 6")


def test_the_reads_of_the_whole_market_give_a_participant_nothing(allocated):
    participant = allocated.users["supplier"]
    today = date(2024, 4, 22)
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-12-11")
    assert failures.noticed(allocated.clerk, allocated.year, today)
    assert failures.noticed(participant, allocated.year, today) == []
    assert cover.session_covers(allocated.clerk, allocated.session(MAY), today)
    assert cover.session_covers(participant, allocated.session(MAY), today) == []
    with pytest.raises(PermissionDenied):
        results.run_report(participant, allocated.session().run)
    with pytest.raises(PermissionDenied):
        adjustment_queries.adjustment_report(participant, adjustment.run)
