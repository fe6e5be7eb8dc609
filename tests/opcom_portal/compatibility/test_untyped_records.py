"""A program of the first release makes runs, documents and audit entries from JSON and words."""

import json

import pytest

from opcom_portal import catalogue
from opcom_portal.records import checking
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
