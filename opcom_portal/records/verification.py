"""Finds what was tampered with among the records. Each check yields one line for each thing that is wrong."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from opcom_portal.market.refusal import Refusal
from opcom_portal.records import run_kinds
from opcom_portal.records.models import Counter, Document, DocumentFile, Receipt, Run, StoredFile
from opcom_portal.records.models.documents import DOCUMENT_KINDS

_NUMBER = re.compile(r"(?P<series>(?P<letters>[A-Z][A-Z0-9]*)-[0-9]{4})-(?P<position>[0-9]+)")
_RECEIPT_SERIES = "R"
_MOST_LISTED = 20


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
    """Each document must match its digest, and each of its files must bear its number."""
    for document in Document.objects.order_by("pk").iterator(chunk_size=200):
        if document.digest != document.sealed():
            yield f"document {document}: what it says was changed"
    document_files = DocumentFile.objects.values_list("document__number", "format", "file__name")
    for number, extension, name in document_files.iterator():
        if name != f"{number}.{extension}":
            yield f"document {number}: its {extension} file is another's, {name}"


def files() -> Iterator[str]:
    for file in StoredFile.objects.order_by("pk").iterator():
        try:
            file.read()
        except Refusal:
            yield f"file {file} ({file.path}): is missing, or differs from its SHA-256"


def _first_few(numbers: set[int]) -> str:
    listed = ", ".join(str(number) for number in sorted(numbers)[:_MOST_LISTED])
    return f"{listed}…" if len(numbers) > _MOST_LISTED else listed


def gaps(name: str, numbers: Iterable[int], last: int) -> Iterator[str]:
    """A series must hold each number from 1 to `last`, its counter, and none beyond."""
    issued = set(numbers)
    if missing := set(range(1, last + 1)) - issued:
        yield f"series {name}: lacks {_first_few(missing)}"
    if uncounted := {number for number in issued if number > last}:
        yield f"series {name}: is counted short of {_first_few(uncounted)}"


def _issued_numbers() -> Iterator[tuple[str | None, str]]:
    """The number of every document and receipt, after the letters of the series that it should be in."""
    for kind, number in Document.objects.values_list("kind", "number"):
        yield DOCUMENT_KINDS[kind].series if kind in DOCUMENT_KINDS else None, number
    for number in Receipt.objects.values_list("number", flat=True):
        yield _RECEIPT_SERIES, number


def series() -> Iterator[str]:
    """Each year's series of documents and of receipts, such as `R-2024`, must have no gaps."""
    counters = dict(Counter.objects.values_list("name", "last"))
    numbers_by_series: dict[str, list[int]] = defaultdict(list)
    for letters, number in _issued_numbers():
        match = _NUMBER.fullmatch(number)
        if match and match["letters"] == letters:
            numbers_by_series[match["series"]].append(int(match["position"]))
    known_letters = {_RECEIPT_SERIES, *(kind.series for kind in DOCUMENT_KINDS.values())}
    counted = {name for name in counters if name[-4:].isdigit() and name[:-5] in known_letters}
    for name in sorted(counted | numbers_by_series.keys()):
        yield from gaps(name, numbers_by_series[name], counters.get(name, 0))
