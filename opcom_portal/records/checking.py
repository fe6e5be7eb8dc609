"""Finds what was tampered with among the records. Each check yields one line for each thing that is wrong."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from opcom_portal import catalogue
from opcom_portal.compatibility.json_nodes import difference
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Counter, Document, DocumentFile, Receipt, Run, StoredFile


def recomputed(given: Json, result: Json) -> str | None:
    """Where the stored result departs from what its input gives."""
    try:
        found = catalogue.calculate(given)
    except Refusal as refusal:
        return f"cannot be recomputed: {refusal}"
    return difference(result, found, holder="the record")


def runs() -> Iterator[str]:
    """Drafts too, so that removing a publication hides nothing."""
    for run in Run.objects.iterator(chunk_size=10):
        if run.digest != run.sealed():
            yield f"run {run}: its input or result was changed"
        try:
            in_full = catalogue.stored_calculations.get(run.input["kind"])
            fault = recomputed(*(in_full(run) if in_full else (run.input, run.result)))
        except Exception as error:  # what it reads may have been damaged in any way
            fault = f"cannot be recomputed: {type(error).__name__}: {error}"
        if fault:
            yield f"run {run}: {fault}"


def documents() -> Iterator[str]:
    for document in Document.objects.order_by("pk").iterator(chunk_size=200):
        if document.digest != document.sealed():
            yield f"document {document}: what it says was changed"
    for number, extension, name in DocumentFile.objects.values_list(
        "document__number", "format", "file__name"
    ).iterator():
        if name != f"{number}.{extension}":
            yield f"document {number}: its {extension} file is another's, {name}"


def files() -> Iterator[str]:
    for file in StoredFile.objects.order_by("pk").iterator():
        try:
            file.read()
        except Refusal:
            yield f"file {file} ({file.path}): is missing, or differs from its SHA-256"


def gaps(name: str, found: Iterable[int], last: int) -> Iterator[str]:
    """A series holds each number from 1 to its counter."""
    numbers = set(found)
    for odd, fault in (
        (set(range(1, last + 1)) - numbers, "lacks"),
        ({n for n in numbers if n > last}, "is counted short of"),
    ):
        if odd:
            yield f"series {name}: {fault} {', '.join(map(str, sorted(odd)[:20]))}{'…' * (len(odd) > 20)}"


def series() -> Iterator[str]:
    counters = dict(Counter.objects.values_list("name", "last"))
    numbers: dict[str, list[int]] = defaultdict(list)
    own = {kind: each.series for kind, each in catalogue.document_kinds.items()}
    issued = (
        *((own.get(kind), number) for kind, number in Document.objects.values_list("kind", "number")),
        *(("R", number) for number in Receipt.objects.values_list("number", flat=True)),
    )
    for letters, number in issued:
        if (match := re.fullmatch(r"(([A-Z][A-Z0-9]*)-[0-9]{4})-([0-9]+)", number)) and match[2] == letters:
            numbers[match[1]].append(int(match[3]))
    counted = {name for name in counters if name[-4:].isdigit() and name[:-5] in {"R", *own.values()}}
    for name in sorted(counted | numbers.keys()):
        yield from gaps(name, numbers[name], counters.get(name, 0))
