"""A program of the first release makes runs, documents and audit entries from JSON and words."""

import json
from dataclasses import replace
from decimal import Decimal

import pytest

from opcom_portal import catalogue
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Amount
from opcom_portal.records import checking, run_kinds
from opcom_portal.records.models import AuditEntry
from opcom_portal.records.operations import audit, documents, runs
from tests.support.files import DATA
from tests.support.market import at

pytestmark = pytest.mark.filterwarnings("ignore::opcom_portal.compatibility.importer.MovedNameWarning")

NOW = at("2024-01-10")


def test_a_run_made_from_json_is_stored_as_it_was_given_and_verifies(market):
    case = json.loads((DATA / "cases/macee-annual-networks-first.json").read_text())
    run_input = case["input"] | {"note": "the caller's own key"}
    run = runs.make_run("own", run_input, actor=market.clerk, now=NOW)
    assert runs.make_run("own", run_input, actor=market.clerk, now=NOW) == run
    runs.publish_run(run, run_input, actor=market.checker, now=NOW)
    assert (run.input, run.result) == (run_input, catalogue.calculate(case["input"]))
    assert list(checking.runs()) == []


def test_a_run_stays_current_for_a_released_program_when_its_input_gains_an_optional_field(
    allocated, monkeypatch
):
    published = allocated.publish_may()
    draft = runs.make_run("own", published.input, actor=allocated.clerk, now=NOW)
    kind = run_kinds.kind_of(published)

    class GrownInput(kind.input):
        minimum: Amount = Decimal(0)

    monkeypatch.setitem(run_kinds.RUN_KINDS, kind.calculation.kind, replace(kind, input=GrownInput))
    unchanged = published.input | {"minimum": "0.0"}
    with pytest.raises(Refusal, match="nothing to correct"):
        runs.make_run(published.subject, unchanged, actor=allocated.clerk, now=NOW, reason="A new field")
    with pytest.raises(Refusal, match="inputs have changed"):
        runs.publish_run(draft, published.input | {"minimum": "10.0"}, actor=allocated.checker, now=NOW)
    assert runs.publish_run(draft, unchanged, actor=allocated.checker, now=NOW).run == draft


def test_a_program_registers_its_own_calculation_and_kind_of_document(market, monkeypatch):
    kind = catalogue.DocumentKind(
        "Letter", "LT", {"txt": lambda letter: letter.content["body"]["text"].encode()}
    )
    monkeypatch.setitem(catalogue.document_kinds, "letter", kind)
    (letter,) = documents.issue_documents(
        "letter", [documents.Draft(None, 2024, {"text": "Hi"})], actor=None, now=NOW
    )
    assert documents.file_of(letter, "txt").read() == b"Hi"
    monkeypatch.setitem(
        catalogue.calculations, "double", lambda node: {"value": str(2 * node["value"].amount())}
    )
    assert catalogue.calculate({"kind": "double", "value": "1.5"}) == {"value": "3.0"}


def test_an_audit_entry_can_still_be_written_in_words(market):
    audit.note("Did something", "A thing", actor=market.clerk, now=NOW, details={"why": "because"})
    assert AuditEntry.objects.get(action="Did something").details == {"why": "because"}
