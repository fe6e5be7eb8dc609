"""Finds what was tampered with in the books. Each check yields one line for each thing that is wrong."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import F, Q, Sum

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Counter, Document, Receipt
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.records.verification import gaps
from settlement.documents import PAYMENT_FILE_KIND
from settlement.models import (
    Account,
    BankLine,
    Entry,
    Invoice,
    ManualEntry,
    OpenItem,
    PaymentBatch,
    PaymentOrder,
    Posting,
)
from settlement.queries.books import ZERO, balance_of
from settlement.rules.bodies import ChargeBody

_IS_NOT_ZERO = Q(balance__gt=0) | Q(balance__lt=0)


def _faults_of_batch(batch: PaymentBatch) -> Iterator[str]:
    try:
        transfers = PAYMENT_FILE_KIND.body_of(batch.document).orders if batch.document else ()
    except Refusal as refusal:
        yield f"payment file {batch}: cannot be read: {refusal}"
        return
    stated = {(transfer.number, transfer.iban, transfer.amount) for transfer in transfers}
    stored = set(batch.orders.filter(amount__gt=0).values_list("number", "iban", "amount"))
    for number in sorted({number for number, _iban, _amount in stated ^ stored}):
        yield f"payment order {number}: its account or amount differs from the payment file's"


def orders() -> Iterator[str]:
    for batch in PaymentBatch.objects.exclude(released_by=None).select_related("document"):
        yield from _faults_of_batch(batch)
    for order in PaymentOrder.objects.exclude(invoice=None).exclude(party=F("invoice__party")):
        yield f"payment order {order}: is not to its invoice's party"


def _faults_of_entries() -> Iterator[str]:
    entries = Entry.objects.annotate(balance=Sum("postings__amount"))
    for entry in entries.filter(Q(balance=None) | _IS_NOT_ZERO):
        fault = "has no postings" if entry.balance is None else f"is out by {entry.balance} lei"
        yield f"ledger entry {entry.pk} ({entry}): {fault}"
    on_invoices = Posting.objects.exclude(invoice=None)
    for posting in on_invoices.exclude(party=F("invoice__party")):
        yield f"ledger entry {posting.entry_id} ({posting.entry}): is not booked to its invoice's party"
    openings = on_invoices.filter(entry__kind=Entry.Kind.INVOICE)
    for posting in openings.exclude(entry__market=F("invoice__market")):
        yield f"ledger entry {posting.entry_id} ({posting.entry}): is not in its invoice's market"


def _faults_of_open_items() -> Iterator[str]:
    unsettled = Invoice.objects.alias(balance=balance_of()).filter(_IS_NOT_ZERO)
    marked = Invoice.objects.filter(pk__in=OpenItem.objects.values("pk"))
    mismatched = set(unsettled.values_list("pk", "reference")) ^ set(marked.values_list("pk", "reference"))
    for _pk, reference in sorted(mismatched):
        yield f"invoice {reference}: is wrongly marked as open, or as settled"
    for open_item in OpenItem.objects.exclude(market=F("invoice__market")):
        yield f"invoice {open_item}: is marked as open in another market"


def _faults_of_bank_accounts() -> Iterator[str]:
    booked = Sum("entries__postings__amount", filter=Q(entries__postings__account=Account.BANK))
    for line in BankLine.objects.annotate(booked=booked).iterator():
        if line.booked != (ZERO if line.outcome == BankLine.Outcome.REVERSED else line.amount):
            yield f"bank movement {line}: the ledger has {line.booked or 0} lei for it"
    is_void = Q(outcome=BankLine.Outcome.REVERSED)
    for stray in BankLine.objects.filter(is_void ^ Q(statement__receipt__in=reversed_ids(Receipt))):
        yield f"bank movement {stray}: is not reversed together with its statement"
    released_orders = PaymentOrder.objects.filter(state=PaymentOrder.State.RELEASED)
    released = released_orders.aggregate(total=Sum("amount"))["total"] or ZERO
    transit = Posting.objects.filter(account=Account.TRANSIT).aggregate(total=Sum("amount"))["total"] or ZERO
    if transit != -released:
        yield f"payment orders: {released} lei are released and not yet paid, and the ledger has {-transit}"


def _faults_of_manual_entries() -> Iterator[str]:
    approved = ManualEntry.objects.filter(proposal__decision__isnull=False).values("pk")
    for entry in Entry.objects.filter(kind=Entry.Kind.MANUAL).exclude(pk__in=approved):
        yield f"ledger entry {entry.pk} ({entry}): was made by hand without an approval"


def ledger() -> Iterator[str]:
    yield from _faults_of_entries()
    yield from _faults_of_manual_entries()
    yield from _faults_of_open_items()
    yield from _faults_of_bank_accounts()


def _faults_against_document(invoice: Invoice, document: Document) -> Iterator[str]:
    try:
        body = DOCUMENT_KINDS[document.kind].body_of(document)
    except (KeyError, Refusal) as error:
        yield f"invoice {invoice}: its document cannot be read: {error}"
        return
    figures = body.stated_figures if isinstance(body, ChargeBody) else {}
    days = body.stated_days if isinstance(body, ChargeBody) else {}
    is_its_document = document.company_id == invoice.party_id and document.number.endswith(
        f"{invoice.number:06}"
    )
    if not is_its_document or any(getattr(invoice, name) != figure for name, figure in figures.items()):
        yield f"invoice {invoice}: its party, number or figures differ from its document's"
    if any(getattr(invoice, name) != day for name, day in days.items()):
        yield f"invoice {invoice}: its dates differ from its document's"


def _faults_against_ledger(totals: dict[int, Decimal], references: dict[int, str]) -> Iterator[str]:
    openings = Posting.objects.filter(entry__kind=Entry.Kind.INVOICE).exclude(invoice=None)
    booked_totals = dict(openings.values_list("invoice").annotate(Sum("amount")).order_by())
    for pk, total in totals.items():
        booked = booked_totals.get(pk, ZERO)
        if booked != total:
            yield f"invoice {references.get(pk, pk)}: is for {total} lei, and the ledger has {booked}"


def invoices() -> Iterator[str]:
    totals_by_original: dict[int, Decimal] = defaultdict(Decimal)
    references: dict[int, str] = {}
    numbers_by_counter: dict[str, list[int]] = defaultdict(list)
    for invoice in Invoice.objects.select_related("document").order_by("pk").iterator(chunk_size=200):
        sign = -1 if invoice.is_received else 1
        totals_by_original[invoice.corrects_id or invoice.pk] += sign * invoice.total
        references[invoice.pk] = invoice.reference
        if invoice.document and invoice.number:
            counter = f"invoice-{invoice.keeper_id or 'operator'}-{invoice.series}"
            numbers_by_counter[counter].append(invoice.number)
            yield from _faults_against_document(invoice, invoice.document)
    yield from _faults_against_ledger(totals_by_original, references)
    counters = dict(Counter.objects.filter(name__startswith="invoice-").values_list("name", "last"))
    for name in sorted(counters.keys() | numbers_by_counter.keys()):
        yield from gaps(name, numbers_by_counter[name], counters.get(name, 0))
