"""Finds what was tampered with among the records. Each check yields one line for each thing that is wrong."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from opcom_portal.market.refusal import Refusal
from opcom_portal.records import run_kinds
from opcom_portal.records.models import Counter, Document, DocumentFile, Receipt, Run, StoredFile
from opcom_portal.records.models.documents import DOCUMENT_KINDS


def runs() -> Iterator[str]:
    """Each run is recomputed under its own rules. Drafts are too, so that removing a publication hides nothing."""
    for run in Run.objects.iterator(chunk_size=10):
        if run.digest != run.sealed():
            yield f"run {run}: its input or result was changed"
        try:
            kind = run_kinds.kind_of(run)
            fault = kind.calculation.verify(kind.in_full(run))
        except Refusal as refusal:
            fault = f"cannot be recomputed: {refusal}"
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
    own = {kind: each.series for kind, each in DOCUMENT_KINDS.items()}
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
