"""One run and one document of each kind, as the first release stored them in its demo."""

import gzip
import json
from datetime import datetime
from typing import Any, get_args

import pytest

from opcom_portal.market.typed_records import Record, UntypedRecord
from opcom_portal.records import run_kinds
from opcom_portal.records.models import Document, Run
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from tests.support.files import DATA

RELEASED = json.loads(gzip.decompress((DATA / "released/version-1.json.gz").read_bytes()))


def assert_nothing_lost(stored, rewritten, path):
    """Today's record may have gained optional fields, but it holds all that was stored."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in rewritten, f"{path}.{key}"
            assert_nothing_lost(value, rewritten[key], f"{path}.{key}")
    elif isinstance(stored, list):
        for index, (value, other) in enumerate(zip(stored, rewritten, strict=True)):
            assert_nothing_lost(value, other, f"{path}[{index}]")
    else:
        assert stored == rewritten, path


@pytest.mark.parametrize("row", RELEASED["runs"], ids=lambda row: row["input"]["kind"])
def test_a_released_run_keeps_its_digest_reads_whole_and_verifies(row):
    run = Run(**row)
    kind = run_kinds.kind_of(run)
    assert run.sealed() == run.digest
    assert_nothing_lost(kind.input.upgraded(run.input, 1), kind.input_of(run).as_json(), "input")
    assert_nothing_lost(kind.result.upgraded(run.result, 1), kind.result_of(run).as_json(), "result")
    if kind.write_out is None:  # the others name series, which only a database has
        assert kind.calculation.verify(kind.in_full(run)) is None


@pytest.mark.parametrize("row", RELEASED["documents"], ids=lambda row: row["number"])
def test_a_released_document_keeps_its_digest_and_reads_whole(row):
    document = Document(**row | {"issued_at": datetime.fromisoformat(row["issued_at"])})
    kind = DOCUMENT_KINDS[document.kind]
    assert document.sealed() == document.digest
    assert_nothing_lost(
        kind.body.upgraded(document.content["body"], 1), kind.body_of(document).as_json(), "body"
    )
    assert document.issuer_details.as_json() == document.content["issuer"]


def is_untyped(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return any(is_untyped(field.annotation) for field in annotation.model_fields.values())
    return annotation in (Any, object, dict, list) or any(map(is_untyped, get_args(annotation)))


def test_every_calculation_run_and_document_is_typed():
    kinds = [*run_kinds.CALCULATIONS.values(), *run_kinds.RUN_KINDS.values()]
    shapes = [shape for kind in kinds for shape in (kind.input, kind.result)]
    shapes += [kind.body for kind in DOCUMENT_KINDS.values()]
    assert UntypedRecord not in shapes
    assert [shape for shape in shapes if is_untyped(shape)] == []
