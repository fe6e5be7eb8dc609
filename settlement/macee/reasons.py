"""The reason that stands on a corrected note or invoice. Documents are official, so it is worded in Romanian."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property

from django.db.models import Q

from allocation.models import Session
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Run
from opcom_portal.records.safeguards.queries import reversal_of
from settlement.macee.documents import NOTE_KIND
from settlement.macee.queries import notes
from settlement.macee.queries.invoices import ExpectedInvoice
from settlement.macee.queries.notes import PendingNote
from settlement.models import Invoice, Note

_QUANTITIES = "Cantitățile alocate s-au modificat."
_VAT = "Cota sau regimul de TVA s-a modificat."
_DETAILS = "Datele uneia dintre părți au fost corectate."
_CHARGED_AGAIN = "Factura stornată se emite din nou."
_TARIFF = "Tariful sau cota de TVA s-a modificat."
_ADMINISTRATION = "Tariful de administrare se datorează o singură dată pe an, la valoarea în vigoare."


def _sentences(texts: Iterable[str]) -> str:
    """Each text once, and each ending as a sentence does."""
    distinct = dict.fromkeys(text.strip() for text in texts if text.strip())
    return " ".join(text if text[-1] in ".!?" else f"{text}." for text in distinct)


class NoteReasons:
    """Says why each of a month's notes is replaced. `stated` is the reason of whoever caused the replacement."""

    def __init__(self, month: Month, stated: str = "") -> None:
        self.month = month
        self.stated = stated

    @cached_property
    def _corrections(self) -> list[tuple[datetime, str]]:
        """When each correction of the month's two sessions was published, and why."""
        sessions = Session.objects.filter(Q(month=self.month) | Q(month=None, year__number=self.month.year))
        runs = Run.objects.filter(pk__in=sessions.values("run")).exclude(reason="")
        return list(runs.values_list("publication__published_at", "reason"))

    @cached_property
    def _suspensions(self) -> str:
        in_force = notes.suspensions_in(self.month).filter(withdrawn=False).order_by("start")
        listed = "; ".join(f"{suspension} ({suspension.source})" for suspension in in_force)
        return f"Piața a fost suspendată: {listed}"

    @cached_property
    def _withdrawal(self) -> str:
        withdrawn = notes.suspensions_in(self.month).filter(withdrawn=True)
        reversals = [reversal for suspension in withdrawn if (reversal := reversal_of(suspension))]
        latest = max(reversals, key=lambda reversal: reversal.pk, default=None)
        return _sentences(["O suspendare a pieței a fost retrasă.", latest.proposal.reason if latest else ""])

    def _causes(self, pending: PendingNote, replaced: Note) -> Iterator[str]:
        before = NOTE_KIND.body_of(replaced.document).input
        after = pending.input
        yield self.stated
        if before.rows != after.rows and not self.stated:
            yield _QUANTITIES
            issued_at = replaced.document.issued_at
            yield from (reason for published_at, reason in self._corrections if published_at >= issued_at)
        if before.suspended_intervals < after.suspended_intervals:
            yield self._suspensions
        if before.suspended_intervals > after.suspended_intervals:
            yield self._withdrawal
        if (before.vat_percent, before.reverse_charge) != (after.vat_percent, after.reverse_charge):
            yield _VAT
        if before == after:
            yield _DETAILS

    def of(self, pending: PendingNote) -> str | None:
        """None for a licence's first note."""
        return _sentences(self._causes(pending, pending.replaces)) if pending.replaces else None


class InvoiceReasons:
    """Says why each of a month's invoices is corrected: as a rule, for the reasons on the notes issued since."""

    def __init__(self, month: Month) -> None:
        self.month = month

    @cached_property
    def _replacements(self) -> dict[int, list[Note]]:
        by_licence = defaultdict(list)
        replacements = Note.objects.filter(month=self.month, version__gt=1).select_related("document")
        for note in replacements.order_by("pk"):
            by_licence[note.licence_id].append(note)
        return by_licence

    def of(self, expected: ExpectedInvoice) -> str:
        """Empty for an invoice that corrects none."""
        if expected.item is None:
            return ""
        invoiced_with = expected.item.latest.document_id or 0
        reasons = [
            NOTE_KIND.body_of(note.document).reason or _QUANTITIES
            for note in self._replacements.get(expected.licence.pk, [])
            if note.document_id > invoiced_with
        ]
        if reasons:
            return _sentences(reasons)
        if not expected.is_due:
            return _DETAILS
        if not expected.item.latest.charged:
            return _CHARGED_AGAIN
        return _ADMINISTRATION if expected.kind == Invoice.Kind.ADMINISTRATION else _TARIFF
