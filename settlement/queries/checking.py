"""Finds what was tampered with in the books."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import F, Q, Sum

from opcom_portal.records.checking import gaps, recomputed
from opcom_portal.records.models import Counter
from settlement.models import (
    Account,
    BankLine,
    Entry,
    Invoice,
    Note,
    OpenItem,
    PaymentBatch,
    PaymentOrder,
    Posting,
)
from settlement.queries.books import ZERO, balance_of

_TOTALS = ("quantity", "net", "vat", "total")


def notes() -> Iterator[str]:
    for note in Note.objects.select_related("document", "licence").order_by("pk").iterator(chunk_size=200):
        body = note.document.content["body"]
        if fault := recomputed(body["input"], body["result"]):
            yield f"note {note}: {fault}"
        elif any(
            getattr(note, name) != Decimal(body["result"][name])
            for name in ("quantity", "value", "vat", "total")
        ):
            yield f"note {note}: its figures differ from its document's"
        elif (note.licence.company_id, str(note.month)) != (note.document.company_id, note.document.period):
            yield f"note {note}: its party or month differs from its document's"


def orders() -> Iterator[str]:
    for batch in PaymentBatch.objects.exclude(released_by=None).select_related("document"):
        filed = batch.document.content["body"]["orders"] if batch.document else []
        stated = {(each["number"], each["iban"], Decimal(each["amount"])) for each in filed}
        stored = set(batch.orders.filter(amount__gt=0).values_list("number", "iban", "amount"))
        for number in sorted({each[0] for each in stated ^ stored}):
            yield f"payment order {number}: its account or amount differs from the payment file's"
    for order in PaymentOrder.objects.exclude(invoice=None).exclude(party=F("invoice__party")):
        yield f"payment order {order}: is not to its invoice's party"


def ledger() -> Iterator[str]:
    for entry in Entry.objects.annotate(balance=Sum("postings__amount")).filter(
        Q(balance=None) | Q(balance__gt=0) | Q(balance__lt=0)
    ):
        yield f"ledger entry {entry.pk} ({entry}): " + (
            "has no postings" if entry.balance is None else f"is out by {entry.balance} lei"
        )
    for posting in Posting.objects.exclude(invoice=None).exclude(party=F("invoice__party")):
        yield f"ledger entry {posting.entry_id} ({posting.entry}): is not booked to its invoice's party"
    unsettled = Invoice.objects.alias(balance=balance_of()).filter(Q(balance__gt=0) | Q(balance__lt=0))
    marked = Invoice.objects.filter(pk__in=OpenItem.objects.values("pk"))
    for _pk, reference in sorted(
        set(unsettled.values_list("pk", "reference")) ^ set(marked.values_list("pk", "reference"))
    ):
        yield f"invoice {reference}: is wrongly marked as open, or as settled"
    booked = Sum("entries__postings__amount", filter=Q(entries__postings__account=Account.BANK))
    for line in BankLine.objects.annotate(booked=booked).iterator():
        if line.booked != line.amount:
            yield f"bank movement {line}: the ledger has {line.booked or 0} lei for it"
    in_transit = (
        PaymentOrder.objects.filter(state=PaymentOrder.State.RELEASED).aggregate(all=Sum("amount"))["all"]
        or ZERO
    )
    if (
        found := Posting.objects.filter(account=Account.TRANSIT).aggregate(all=Sum("amount"))["all"] or ZERO
    ) != -in_transit:
        yield f"payment orders: {in_transit} lei are released and not yet paid, and the ledger has {-found}"


def invoices() -> Iterator[str]:
    expected: dict[int, Decimal] = defaultdict(Decimal)
    names: dict[int, str] = {}
    numbers: dict[str, list[int]] = defaultdict(list)
    for invoice in Invoice.objects.select_related("document").order_by("pk").iterator(chunk_size=200):
        expected[invoice.corrects_id or invoice.pk] += (
            -invoice.total if invoice.is_received else invoice.total
        )
        names[invoice.pk] = invoice.reference
        if invoice.document and invoice.number:
            numbers[f"invoice-{invoice.keeper_id or 'operator'}-{invoice.series}"].append(invoice.number)
            body = invoice.document.content["body"]
            stated = {name: body[name] for name in _TOTALS} if "total" in body else {"total": body["amount"]}
            is_own = invoice.document.company_id == invoice.party_id and invoice.document.number.endswith(
                f"{invoice.number:06}"
            )
            if not is_own or any(
                getattr(invoice, name) != Decimal(figure) for name, figure in stated.items()
            ):
                yield f"invoice {invoice}: its party, number or figures differ from its document's"
            if any(
                body[name] != str(getattr(invoice, name)) for name in ("issued_on", "due") if name in body
            ):
                yield f"invoice {invoice}: its dates differ from its document's"
    opened = Posting.objects.filter(entry__kind=Entry.Kind.INVOICE).exclude(invoice=None)
    booked = dict(opened.values_list("invoice").annotate(Sum("amount")).order_by())
    for pk, total in expected.items():
        if booked.get(pk, ZERO) != total:
            yield f"invoice {names.get(pk, pk)}: is for {total} lei, and the ledger has {booked.get(pk, ZERO)}"
    counters = dict(Counter.objects.filter(name__startswith="invoice-").values_list("name", "last"))
    for name in sorted(counters.keys() | numbers.keys()):
        yield from gaps(name, numbers[name], counters.get(name, 0))
