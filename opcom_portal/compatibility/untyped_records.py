"""Runs, documents and audit entries as the first release made them: from JSON, and from words."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

from django.http import HttpRequest, HttpResponse

from opcom_portal.compatibility.json_nodes import Node, difference
from opcom_portal.market.calculations import Calculation, StoredCalculation
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json, UntypedRecord
from opcom_portal.records import queries, run_kinds
from opcom_portal.records.models import AuditEntry, Document, Publication, Run
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.records.operations import documents, runs
from opcom_portal.registry.models import Company, User
from opcom_portal.web.downloads import download


def calculate(given: object) -> Json:
    calculation = run_kinds.calculation_for(given)
    result: Json = calculation.compute(calculation.input.read(given)).as_json()
    return result


def recomputed(given: Json, result: Json) -> str | None:
    try:
        return difference(result, calculate(given), holder="the record")
    except Refusal as refusal:
        return f"cannot be recomputed: {refusal}"


class _FunctionsByKind(MutableMapping[str, Callable[..., Any]]):
    """Shows a registry of typed records as the dictionary of JSON functions that it was."""

    def __init__(
        self,
        kinds: Callable[[], list[str]],
        get: Callable[[str], Callable[..., Any]],
        register: Callable[[str, Callable[..., Any]], None],
    ) -> None:
        self._kinds = kinds
        self._get = get
        self._register = register

    def __getitem__(self, kind: str) -> Callable[..., Any]:
        if kind not in self._kinds():
            raise KeyError(kind)
        return self._get(kind)

    def __setitem__(self, kind: str, function: Callable[..., Any]) -> None:
        self._register(kind, function)

    def __delitem__(self, kind: str) -> None:
        run_kinds.CALCULATIONS.pop(kind, None)
        run_kinds.RUN_KINDS.pop(kind, None)

    def __iter__(self) -> Iterator[str]:
        return iter(self._kinds())

    def __len__(self) -> int:
        return len(self._kinds())

    def __ior__(self, functions: Mapping[str, Callable[..., Any]]) -> Self:
        self.update(functions)
        return self


def _json_calculation(kind: str) -> Callable[[Node], Json]:
    calculation = run_kinds.CALCULATIONS[kind]
    return lambda node: calculation.compute(calculation.input.read(node.value, path=node.path)).as_json()


def _register_calculation(kind: str, function: Callable[[Node], Json]) -> None:
    def rules(untyped: UntypedRecord) -> UntypedRecord:
        return UntypedRecord.read(function(Node(untyped.model_dump())))

    run_kinds.RUN_KINDS.pop(kind, None)
    run_kinds.register_calculations(Calculation(kind, UntypedRecord, UntypedRecord, {1: rules}))


def _written_out(run: Run) -> tuple[Json, Json]:
    stored = run_kinds.kind_of(run).in_full(run)
    return stored.input, stored.result


def _register_write_out(kind: str, function: Callable[[Run], tuple[Json, Json]]) -> None:
    def write_out(run: Run) -> StoredCalculation:
        return StoredCalculation(*function(run), run.versions)

    run_kinds.register_run_kinds(replace(run_kinds.kind_for({"kind": kind}), write_out=write_out))


calculations = _FunctionsByKind(
    lambda: list(run_kinds.CALCULATIONS), _json_calculation, _register_calculation
)
stored_calculations = _FunctionsByKind(
    lambda: [code for code, kind in run_kinds.RUN_KINDS.items() if kind.write_out],
    lambda _kind: _written_out,
    _register_write_out,
)


def _untyped_kind(given: Json) -> run_kinds.RunKind[UntypedRecord, UntypedRecord]:
    """Stores the JSON just as it is given, keys of the caller's own included."""
    calculation = run_kinds.calculation_for(given)
    return run_kinds.RunKind(calculation, UntypedRecord, UntypedRecord)


def _only_adds_defaults(given: Json, run: Run) -> bool:
    """Whether `given` is the run's input with the optional fields that its kind has gained since."""
    if given == run.input or difference(run.input, given):
        return False
    kind = run_kinds.kind_of(run)
    try:
        present = kind.input.read(given)
        return present.as_json() == given and kind.is_current(run, present)
    except Refusal:  # a program may store less than the portal's own runs of that kind hold
        return False


def _as_stored_in(given: Json, *earlier_runs: Run | None) -> UntypedRecord:
    """An earlier run's own input if `given` means the same, so that the two compare as equal."""
    same = (run.input for run in earlier_runs if run and _only_adds_defaults(given, run))
    return UntypedRecord.read(next(same, given))


def make_run(
    subject: str,
    given: Json,
    *,
    actor: User,
    now: datetime,
    reason: str = "",
    brp: Company | None = None,
    result: Json | None = None,
) -> Run:
    return runs.make_draft(
        _untyped_kind(given),
        subject,
        _as_stored_in(given, queries.published_run(subject), queries.latest_run(subject)),
        actor=actor,
        now=now,
        reason=reason,
        brp=brp,
        result=UntypedRecord.read(calculate(given) if result is None else result),
    )


def publish_run(
    run: Run, present_input: Json, *, actor: User, now: datetime, remark: str = ""
) -> Publication:
    present = _as_stored_in(present_input, run)
    return runs.publish_draft(_untyped_kind(run.input), run, present, actor=actor, now=now, remark=remark)


def download_run(request: HttpRequest, given: Json, result: Json, name: str) -> HttpResponse:
    content = json.dumps({"input": given, "result": result}, indent=1, ensure_ascii=False)
    return download(request, content.encode(), f"{name}.json")


@dataclass(frozen=True)
class Draft:
    company: Company | None
    period: object
    body: Json
    replaces: Document | None = None
    number: str = ""


def issue_documents(
    kind: str, drafts: Sequence[Draft], *, actor: User | None, now: datetime, issuer: Company | None = None
) -> list[Document]:
    untyped_kind = replace(DOCUMENT_KINDS[kind], code=kind, body=UntypedRecord)
    new_documents = [
        documents.NewDocument(
            draft.company, draft.period, UntypedRecord.read(draft.body), draft.replaces, draft.number
        )
        for draft in drafts
    ]
    return documents.issue(untyped_kind, new_documents, actor=actor, now=now, issuer=issuer)


def note(
    action: str,
    subject: object,
    *,
    actor: User | None,
    now: datetime,
    company: Company | None = None,
    details: Mapping[str, str] | None = None,
) -> None:
    AuditEntry.objects.create(
        at=now, actor=actor, action=action, subject=str(subject), company=company, details=dict(details or {})
    )


def note_each(
    action: str, subjects: Iterable[tuple[object, Company | None]], *, actor: User | None, now: datetime
) -> None:
    AuditEntry.objects.bulk_create(
        AuditEntry(at=now, actor=actor, action=action, subject=str(subject), company=company)
        for subject, company in subjects
    )
