"""MACEE's runs and documents as typed records: what is stored reads back unchanged, and their shapes can grow."""

import json
from dataclasses import replace

import pytest
from django.urls import reverse

from allocation import documents, runs
from allocation.models import Agreement
from allocation.operations import contracts, dispatches, sessions
from allocation.operations.reversals.adjustments import REVERSE_ADJUSTMENT
from allocation.queries import inputs, verification
from allocation.rules.calculations import ANNUAL_MONTH
from opcom_portal.market.comparison import first_difference
from opcom_portal.market.refusal import Refusal
from opcom_portal.records import run_kinds
from opcom_portal.records import verification as record_checks
from opcom_portal.records.models import Document, Run
from opcom_portal.records.operations.uploads import Arrival
from tests.allocation.helpers import calculate
from tests.support.market import MAY, at

INPUTS_CHANGED = "The inputs have changed since this session was published"
CORRECTION_TASK = "Decide on a correction: the inputs have changed"

MONTH = {
    "kind": "macee-annual",
    "month": "2024-05",
    "sellers": [{"id": "P", "available": "100"}],
    "buyers": [{"id": "D", "licence": "OD", "need": "40"}, {"id": "F", "licence": "F", "need": "90"}],
}
POOL = {
    "kind": "macee-adjustment",
    "first_day": "2024-06-11",
    "sellers": [{"id": "P", "quantity": "30"}],
    "buyers": [{"id": "F", "quantity": "30"}],
    "defaulters": ["F"],
}


def test_every_run_reads_back_as_the_json_that_was_stored(allocated):
    allocated.register("late", "Târziu Test S.R.L.", ["F"])
    allocated.forecast("late", 500)
    allocated.amend("rival", 500_000, "2024-04-01")
    allocated.publish_may()
    allocated.adjust({"rival": "guarantee", "thermo": "obligation"}, "2024-05-17")
    stored_runs = list(Run.objects.all())
    assert {run.kind for run in stored_runs} == {"macee-year", "macee-monthly", "macee-adjustments"}
    for run in stored_runs:
        kind = run_kinds.kind_of(run)
        assert kind.input_of(run).as_json() == run.input
        assert kind.result_of(run).as_json() == run.result
    assert [*record_checks.runs(), *verification.allocations()] == []


def test_every_document_reads_back_as_the_json_that_was_stored(market):
    market.submit("supplier", market.annex_5(), "2023-12-01")
    dispatches.send_consolidation(market.year, actor=market.clerk, now=at("2023-12-11"))
    market.publish_annual()
    dispatches.send_annex_2(market.year, actor=market.clerk, now=at("2023-12-22"))
    agreement = Agreement.objects.get(licence=market.licence("rival"))
    contracts.advance(
        agreement, "refused", remark="It will not sign.", actor=market.clerk, now=at("2023-12-22")
    )
    market.reverse(REVERSE_ADJUSTMENT, market.adjust({"rival": "contract"}, "2024-03-11"), "2024-03-12")
    for kind in documents.ALL_KINDS:
        issued = Document.objects.filter(kind=kind.code)
        assert issued
        assert all(kind.body_of(document).as_json() == document.content["body"] for document in issued)
    consolidation = Document.objects.get(kind=documents.CONSOLIDATED_FORECASTS.code)
    proposal = documents.CONSOLIDATED_FORECASTS.body_of(consolidation).lines[-1]
    assert (proposal.eic, proposal.row, proposal.values[0]) == (
        market.companies["supplier"].eic,
        "validated",
        700,
    )


def add_an_optional_field(monkeypatch, kind_name):
    """Does to a kind of run what a later release might: its input gains a field that old runs lack."""
    kind = getattr(runs, kind_name)

    class GrownInput(kind.input):
        auctioneer_note: str | None = None

    monkeypatch.setattr(runs, kind_name, replace(kind, input=GrownInput))
    monkeypatch.setattr(inputs, kind.input.__name__, GrownInput)
    monkeypatch.setitem(run_kinds.RUN_KINDS, kind.calculation.kind, getattr(runs, kind_name))


@pytest.mark.parametrize(("kind_name", "month"), [("ANNUAL_RUN", None), ("MONTHLY_RUN", MAY)])
def test_a_published_session_stays_current_when_its_input_gains_an_optional_field(
    allocated, visit, monkeypatch, kind_name, month
):
    if month:
        allocated.publish_may()
    add_an_optional_field(monkeypatch, kind_name)
    session = allocated.session(month)
    assert "auctioneer_note" in inputs.session_input(session).as_json()
    assert "auctioneer_note" not in session.run.input

    client = visit(allocated.clerk)
    page = client.get(session.get_absolute_url()).text
    assert "published this session on" in page
    assert INPUTS_CHANGED not in page
    assert CORRECTION_TASK not in client.get("/").text
    with pytest.raises(Refusal) as refused:
        sessions.run_session(session, actor=allocated.clerk, now=at("2024-04-23"), reason="A new field")
    assert refused.value.code == "run.nothing_to_correct"
    assert list(record_checks.runs()) == []


def test_a_real_change_still_shows_after_the_input_gains_a_field(allocated, visit, monkeypatch):
    published = allocated.publish_may()
    add_an_optional_field(monkeypatch, "MONTHLY_RUN")
    overlooked = allocated.monthly_annex("thermo", 250)
    allocated.submit("clerk", overlooked, "2024-04-23", arrival=Arrival("email", at("2024-04-14")))

    client = visit(allocated.clerk)
    assert INPUTS_CHANGED in client.get(allocated.session(MAY).get_absolute_url()).text
    assert CORRECTION_TASK in client.get("/").text
    correction = allocated.publish(MAY, "2024-04-23", reason="An e-mail was overlooked.")
    assert correction.replaces == published
    assert "auctioneer_note" in correction.input


def test_a_draft_made_before_the_input_gained_a_field_is_published_from_its_page(
    allocated, visit, monkeypatch
):
    allocated.forecast("supplier", 100)
    draft = sessions.run_session(allocated.session(MAY), actor=allocated.clerk, now=at("2024-04-22"))
    add_an_optional_field(monkeypatch, "MONTHLY_RUN")
    visit(allocated.checker).post(
        reverse("allocation:publish", args=[draft.pk]), {"reason": "Agreed with ANRE"}
    )
    assert allocated.session(MAY).run == draft


def test_a_month_and_a_pool_are_downloaded_as_they_were_stored(allocated, visit):
    annual = allocated.session().run
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-12-11")
    client = visit(allocated.anre)
    month_file = json.loads(client.get(reverse("allocation:run_month_file", args=[annual.pk, MAY])).content)
    pool_file = json.loads(client.get(reverse("allocation:adjustment_pool", args=[adjustment.pk, 0])).content)
    assert month_file["input"] == annual.input["months"][4]
    assert month_file["result"] == annual.result["months"][4]
    assert pool_file["input"] == adjustment.run.input["pools"][0]
    assert pool_file["result"] == adjustment.run.result["pools"][0]
    assert client.get(reverse("allocation:adjustment_pool", args=[adjustment.pk, 1])).status_code == 404


def test_a_buyer_with_no_headroom_left_is_not_called_a_late_entrant(market, visit):
    market.decide({("hydro", "P"): 20_000, ("supplier", "F"): 1_000})
    market.publish()
    january = MAY - 4
    market.forecast("hydro", 10, "2023-12-10", month=january)
    market.forecast("supplier", 50, "2023-12-10", month=january)
    market.publish(january)
    allocation = market.allocation("supplier", monthly=True, month=january)
    assert (
        "min(50.0; 1,000.0 − 1,000.0) = 0.0"
        in visit(market.users["supplier"]).get(allocation.get_absolute_url()).text
    )
    assert "Late entrant" not in visit(market.clerk).get(market.session(january).get_absolute_url()).text


@pytest.mark.parametrize(
    ("stored_input", "fault"),
    [
        (MONTH | {"sellers": [{"id": "F", "available": "1"}]}, "input.buyers[1].id: 'F' is listed twice"),
        (MONTH | {"sellers": [{"id": "P", "available": "-1"}]}, "input.sellers[0].available: -1 is negative"),
        (MONTH | {"share_percent": "101"}, "input.share_percent: 101 is above 100"),
        (MONTH | {"share_percent": None}, "input.share_percent: expected a number, got None"),
        (
            MONTH | {"buyers": [{"id": "B", "licence": "P", "need": "1"}]},
            "input.buyers[0].licence: expected one of OTS, OD, F, got 'P'",
        ),
        (
            MONTH | {"kind": "macee-monthly", "buyers": [{"id": "B", "licence": "F", "request": "1"}]},
            "input.buyers[0]: the key 'headroom' is missing",
        ),
        (
            {"kind": "macee-year", "months": [MONTH | {"month": "May"}]},
            "input.months[0].month: expected a month",
        ),
        (POOL | {"defaulters": ["X"]}, "input.defaulters[0]: 'X' is neither a seller nor a buyer"),
        (POOL | {"since": "2024-06-12"}, "input.first_day: is not within `since` and `until`"),
        (POOL | {"until": None}, "input.until: expected a day"),
        (POOL | {"buyers": [], "defaulters": []}, "input: sales and purchases are not equal"),
        (
            POOL | {"buyers": [{"id": "F", "quantity": "30", "parts": {"annual": "20"}}]},
            "input.buyers[0].parts: do not add up to the quantity",
        ),
    ],
)
def test_an_illegal_input_is_refused_at_its_place(stored_input, fault):
    with pytest.raises(Refusal) as refused:
        calculate(stored_input)
    assert str(refused.value).startswith(fault)
    assert refused.value.code == "record.invalid"


def test_totals_may_exceed_the_limit_of_one_figure():
    sellers = [{"id": party_id, "available": str(10**15)} for party_id in "PQ"]
    assert calculate(MONTH | {"sellers": sellers})["pools"]["sellers"]["counted"] == f"{2 * 10**15}.0"


@pytest.mark.parametrize(
    "path", [("buyers", "F"), ("buyers", "F", "quantity"), ("sellers", "P", "power"), ("hours",)]
)
def test_a_result_that_lacks_a_party_or_a_figure_does_not_verify(path):
    recomputed = ANNUAL_MONTH.compute(ANNUAL_MONTH.input.read(MONTH))
    stated = recomputed.as_json()
    holder = stated
    for key in path[:-1]:
        holder = holder[key]
    del holder[path[-1]]
    assert first_difference(stated, recomputed, workings_optional=True).startswith("result." + ".".join(path))
