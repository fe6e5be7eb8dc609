"""Released names whose results are now built by an adapter, or turned back into JSON."""

import json
from decimal import Decimal
from pkgutil import resolve_name

import numpy as np
import pytest

from balancing.queries.inputs import Inputs
from balancing.queries.progress import Progress
from balancing.queries.results import BrpFigures, MemberFigures
from balancing.rules.allocation import Prices
from balancing.rules.month import settle
from tests.support.files import DATA
from tests.support.market import MAY

pytestmark = pytest.mark.filterwarnings("ignore::opcom_portal.compatibility.importer.MovedNameWarning")


def test_a_months_input_is_json_even_while_it_has_gaps(brp):
    empty = Inputs(brp.company, MAY).given
    assert (empty["extra"], empty["note"], empty["prices"]) == (None, None, None)
    run = brp.fill().run().run
    inputs = Inputs(brp.company, MAY)
    assert inputs.given == run.input
    contracted, _metered = resolve_name("balancing.queries.inputs:positions")(brp.grid, run.input["members"])
    assert np.array_equal(contracted, inputs.positions.contracted)


def test_progress_has_steps_and_an_address(brp):
    progress = Progress(brp.fill().company, MAY, brp.now.date())
    assert [step.done for step in progress.steps[:5]] == [True, True, True, True, False]
    assert progress.url == f"/balancing/months/{brp.company.pk}/2024-05/"


def test_a_settlements_figures_are_json(brp):
    settlement = brp.fill().run()
    stored_input, result = resolve_name("balancing.queries.results:as_calculation")(settlement.run)
    assert (stored_input["month"], stored_input["members"][0]["contracted"][0]) == ("2024-05", "12.500")
    assert result["brp"]["total"] == "-680.00"
    totals = {
        "surplus": "9.000",
        "deficit": "-19.000",
        "receivable": "270.00",
        "payable": "-950.00",
        "value": "-680.00",
    }
    assert BrpFigures(settlement).whole_month() == totals
    assert BrpFigures(settlement).by_day()[0] == {"day": "2024-05-01"} | totals
    assert MemberFigures(settlement.shares.first()).heat()[0]["day"] == MAY.first_day


def test_a_formula_takes_its_terms_as_json(brp):
    terms = [{"way": "production", "sign": 1, "code": "G1", "name": "Grup"}]
    add_formula = resolve_name("balancing.operations.membership:add_formula")
    formula = add_formula(brp.company, brp.market.companies["hydro"], MAY.first_day, "OD", terms, **brp.acts)
    assert formula.terms == formula.document.content["body"]["terms"] == terms


def test_two_forms_take_the_inputs_under_their_released_name(brp, rf):
    request = rf.get("/")
    request.user = brp.staff
    inputs = Inputs(brp.company, MAY)
    assert len(resolve_name("balancing.forms:GapsForm")(request, given=inputs).gaps) == 24
    simulation = resolve_name("balancing.forms:SimulationForm")(request, given=inputs)
    assert simulation.fields["removed"].queryset.count() == 3


def test_the_rules_take_and_return_json():
    case = json.loads((DATA / "cases/imbalance-worked-example.json").read_text())
    node = resolve_name("opcom_portal.market.inputs:Node")(case["input"])
    result = resolve_name("balancing.rules.calculation:imbalance")(given=node)
    assert result == case["result"] | {"extra_kept": "0.00"}
    settled = settle(np.array([[-1000]]), Prices(np.array([5000]), np.array([0])), np.array([0]), 0)
    assert settled.totals()["quadrants"]["deficit_paid"] == ["-1.000", "-50.00"]
    lines = resolve_name("balancing.rules.invoicing:note_lines")(Decimal("-1.000"), Decimal("-50.00"))
    assert [(line["quantity"], line["value"]) for line in lines[:2]] == [("-1.000", "-50.00"), ("0", "0")]
