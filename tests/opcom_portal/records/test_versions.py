"""What a later release may do to a calculation, tried on a published run of a small one."""

import io
import json
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Literal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse

from opcom_portal.market.calculations import Calculation
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to, truncate_to
from opcom_portal.market.typed_records import Figure, Record
from opcom_portal.records import run_kinds, verification
from opcom_portal.records.models import Document, DocumentKind, Run
from opcom_portal.records.operations import documents, runs
from opcom_portal.records.run_kinds import RunKind
from tests.support.market import at

NOW: datetime = at("2024-01-10")


class FeeInput(Record):
    kind: Literal["fee"] = "fee"
    value: Figure


class FeeResult(Record):
    fee: Figure


def truncated_fee(fee_input):
    return FeeResult(fee=truncate_to(fee_input.value / 100, 2))


def rounded_fee(fee_input):
    return FeeResult(fee=round_to(fee_input.value / 100, 2))


@pytest.fixture
def release(monkeypatch):
    """`release(...)` registers the calculation as a release with those shapes and rules would."""

    def install(input_shape=FeeInput, result_shape=FeeResult, rules=None):
        calculation = Calculation("fee", input_shape, result_shape, rules or {1: truncated_fee})
        monkeypatch.setitem(run_kinds.CALCULATIONS, "fee", calculation)
        return RunKind(calculation, input_shape, result_shape)

    return install


def draft(market, kind, run_input, reason=""):
    return runs.make_draft(kind, "fee", run_input, actor=market.clerk, now=NOW, reason=reason)


@pytest.fixture
def published(market, release):
    kind, run_input = release(), FeeInput(value=Decimal("155.90"))
    run = draft(market, kind, run_input)
    runs.publish_draft(kind, run, run_input, actor=market.checker, now=NOW)
    return Run.objects.get(pk=run.pk)


def test_a_new_optional_input_field_leaves_a_published_run_current(market, release, published):
    class WithDiscount(FeeInput):
        discount: Figure = Decimal(0)

    kind, present = release(WithDiscount), WithDiscount(value=Decimal("155.90"))
    assert present.as_json() != published.input
    assert kind.is_current(published, present)
    assert not kind.is_current(published, WithDiscount(value=Decimal("155.90"), discount=Decimal(1)))
    with pytest.raises(Refusal) as refused:
        draft(market, kind, present, "A reason")
    assert refused.value.code == "run.nothing_to_correct"
    assert list(verification.runs()) == []


def test_a_changed_shape_is_upgraded_and_the_stored_run_stays_as_it_is(market, release, published):
    class RenamedInput(Record):
        upgrades = (lambda old: {"kind": "fee", "lei": old["value"]},)
        kind: Literal["fee"] = "fee"
        lei: Figure

    class RenamedResult(Record):
        upgrades = (lambda old: {"net": old["fee"]},)
        net: Figure

    kind = release(
        RenamedInput, RenamedResult, {1: lambda new: RenamedResult(net=truncate_to(new.lei / 100, 2))}
    )
    assert kind.is_current(published, RenamedInput(lei=Decimal("155.9")))
    assert kind.result_of(published).net == Decimal("1.55")
    correction = draft(market, kind, RenamedInput(lei=Decimal(200)), "A new value")
    assert correction.versions.as_json() == {"input": 2, "result": 2, "rules": 1}
    assert list(verification.runs()) == []
    assert Run.objects.get(pk=published.pk).input == {"kind": "fee", "value": "155.90"}


def test_a_changed_rule_leaves_an_old_run_verifying_and_can_correct_it(market, release, published):
    kind = release(rules={1: truncated_fee, 2: rounded_fee})
    assert list(verification.runs()) == []
    assert kind.is_current(published, FeeInput(value=Decimal("155.90")))
    correction = draft(market, kind, FeeInput(value=Decimal("155.90")), "The rule changed")
    assert (published.result, correction.result) == ({"fee": "1.55"}, {"fee": "1.56"})
    assert (correction.rules_version, list(verification.runs())) == (2, [])


def test_a_rule_that_was_edited_in_place_fails_the_old_run(release, published):
    release(rules={1: rounded_fee})
    assert list(verification.runs()) == ["run fee-v1: result.fee: the record has 1.55, recomputed 1.56"]


def test_a_draft_made_under_earlier_rules_is_run_again_before_it_is_published(market, release):
    run_input = FeeInput(value=Decimal("155.90"))
    old_draft = draft(market, release(), run_input)
    kind = release(rules={1: truncated_fee, 2: rounded_fee})
    with pytest.raises(Refusal) as refused:
        runs.publish_draft(kind, old_draft, run_input, actor=market.checker, now=NOW)
    assert refused.value.code == "run.rules_changed"
    assert draft(market, kind, run_input).result == {"fee": "1.56"}


def test_the_digest_covers_a_runs_versions(market, release):
    draft(market, release(rules={1: truncated_fee, 2: rounded_fee}), FeeInput(value=Decimal(100)))
    with connection.cursor() as cursor:
        cursor.execute("UPDATE records_run SET rules_version = 1")
    assert list(verification.runs()) == ["run fee-v1: its input or result was changed"]


def test_a_downloaded_run_verifies_under_its_own_rules(market, release, published, visit, tmp_path):
    release(rules={1: truncated_fee, 2: rounded_fee})
    downloaded = visit(market.anre).get(reverse("records:run_file", args=[published.pk])).json()

    def calculate(content, *flags):
        (tmp_path / "run.json").write_text(json.dumps(content))
        call_command("calculate", *flags, tmp_path / "run.json", stdout=(output := io.StringIO()))
        return json.loads(output.getvalue())

    assert calculate(downloaded, "--verify") == {"fee": "1.55"}
    with pytest.raises(CommandError, match=r"the file has 1\.55, recomputed 1\.56"):
        calculate(downloaded | {"versions": {"rules": 2}}, "--verify")
    with pytest.raises(CommandError, match="does not know version 3"):
        calculate(downloaded | {"versions": {"rules": 3}})
    del downloaded["versions"]  # as the first release wrote its files
    assert calculate(downloaded, "--verify") == {"fee": "1.55"}
    assert calculate(downloaded) == {"fee": "1.56"}


def test_a_documents_body_is_upgraded_on_reading_and_its_versions_are_sealed(market):
    class RenamedBody(Record):
        upgrades = (lambda old: {"net": old["fee"]},)
        net: Figure

    def issue(kind, body):
        return documents.issue(kind, [documents.NewDocument(None, 2024, body)], actor=market.clerk, now=NOW)[
            0
        ]

    first_kind = DocumentKind("Fee note", "FN", {}, code="fee-note", body=FeeResult)
    second_kind = replace(first_kind, body=RenamedBody, rules_version=3)
    old, new = issue(first_kind, FeeResult(fee=Decimal(5))), issue(second_kind, RenamedBody(net=Decimal(5)))
    assert second_kind.body_of(old) == second_kind.body_of(new) == RenamedBody(net=Decimal(5))
    assert list(Document.objects.order_by("pk").values_list("body_version", "rules_version")) == [
        (1, 1),
        (2, 3),
    ]
    assert list(verification.documents()) == []
    with connection.cursor() as cursor:
        cursor.execute("UPDATE records_document SET body_version = 1")
    assert list(verification.documents()) == [f"document {new}: what it says was changed"]
