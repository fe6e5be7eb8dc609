"""A program written against the first release still gets JSON, dictionaries and wording from MACEE's functions."""

from datetime import date
from decimal import Decimal
from pkgutil import resolve_name

import pytest

from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.uploads import Arrival
from tests.support.market import MAY, at

pytestmark = pytest.mark.filterwarnings("ignore::opcom_portal.compatibility.importer.MovedNameWarning")


def released(name):
    return resolve_name(f"allocation.{name}")


def test_the_rules_take_and_give_json():
    month = {
        "month": "2024-01",
        "sellers": [{"id": "P", "available": "10.06"}],
        "buyers": [{"id": "F", "licence": "F", "need": "4"}],
    }
    result = released("rules.calculations:annual")(given=Node(month))
    assert result["buyers"]["F"]["quantity"] == "4.0"
    assert released("rules.calculations:months_of")(result) == [result]
    assert released("rules.calculations:tenths")(Node("10.06")) == 100
    assert released("rules.calculations:mwh")(100) == "10.0"
    assert released("rules.calculations:check_ids")(Node(month)) == {"P", "F"}
    with pytest.raises(Refusal, match=r"sellers\[1\].id: 'P' is listed twice"):
        released("rules.calculations:check_ids")(Node(month | {"sellers": month["sellers"] * 2}))
    assert released("documents:KINDS")[released("documents:ANNEX_2")].series == "A2"


def test_a_sessions_results_are_dictionaries(allocated):
    allocated.amend("rival", 500_000, "2024-04-01")
    run = allocated.publish_may()
    session = allocated.session(MAY)
    assert released("queries.inputs:present_input")(session) == run.input

    seller, buyer = released("queries.results:outcomes")(run)
    assert (seller.given, seller.requested) == (run.input["sellers"][0], 1000)
    assert (buyer.result, buyer.quantity) == (run.result["buyers"][buyer.given["id"]], 900)
    parties = released("queries.results:party_table")(run, None)
    assert [(row["side"], row["one"]) for row in parties] == [("sellers", seller), ("buyers", buyer)]

    outline = released("queries.results:outline")(run.input, run.result)
    assert (outline.totals[0]["traded"], outline.totals[0]["counted"]) == ("900.0", Decimal(900))
    (left_out,) = outline.left_out
    assert (left_out["licence"], left_out["held"]) == (allocated.licence("rival"), "500000.00")
    assert released("queries.results:left_out")(run.input, allocated.users["supplier"]) == []
    assert released("queries.progress:preview")(session.pk) == outline

    report = released("queries.results:report")(run.pk, None)
    assert (report.outline, report.parties, report.price) == (outline, parties, run.input["price"])
    explanation = released("queries.results:explanation")(allocated.allocation("supplier", monthly=True))
    assert (explanation["given"], explanation["own"], explanation["share"]) == (
        buyer.given,
        buyer.result,
        None,
    )
    published = released("queries.public:totals")(allocated.year.pk)[0]
    assert (published["price"], published["months"]) == (run.input["price"], outline.totals)


def test_a_corrections_differences_are_dictionaries(allocated):
    first = allocated.publish_may()
    overlooked = allocated.monthly_annex("thermo", 250)
    allocated.submit("clerk", overlooked, "2024-04-23", arrival=Arrival("email", at("2024-04-14")))
    correction = allocated.publish(MAY, "2024-04-23", reason="An e-mail was overlooked.")
    assert released("queries.results:differences")(first) == []
    assert sorted(row["change"] for row in released("queries.results:differences")(correction)) == [
        100,
        150,
        250,
    ]


def test_an_adjustments_effects_are_dictionaries_and_its_findings_are_worded(allocated):
    findings = released("queries.adjusting:findings")(allocated.year, date(2023, 12, 29))
    assert findings[0].why == "Framework contract 2024 was due on 28.12.2023."
    run = allocated.adjust({"rival": "obligation"}, "2024-12-01").run
    stored_pool = run.input["pools"][0]
    stored_result = run.result["pools"][0]
    pool, party, split = next(released("queries.adjusting:parts_of")(run))
    assert (pool, party, split) == (
        stored_pool,
        stored_pool["sellers"][0],
        stored_result["sellers"][party["id"]],
    )
    assert released("rules.adjustments:kept_totals")(pool, stored_result) == {
        "sellers": 15000,
        "buyers": 12000,
    }
    (effect,) = released("queries.adjusting:effects")(run, [allocated.licence("rival")])
    (row,) = effect["rows"]
    assert (effect["cut"], row["month"], row["price"], row["before"]) == (3000, "2024-12", "450.00", 3000)


def test_progress_is_given_as_steps(allocated):
    today = date(2024, 4, 16)
    stand = released("queries.progress:Stand")(allocated.session(MAY), allocated.clerk, today)
    assert [step.title for step in stand.steps] == [
        "Annual session",
        "Forecasts",
        "Amendments",
        "Draft",
        "Published",
    ]
    steps = released("queries.progress:year_steps")(allocated.year.pk, today)
    dossiers = released("queries.chain:dossiers")(allocated.year)
    assert released("queries.progress:chain_steps")(allocated.year, dossiers, today) == steps
    assert [step.title for step in steps["buyers"]] == [
        "Annex 5",
        "Consolidation sent to ANRE",
        "ANRE's validation",
    ]
