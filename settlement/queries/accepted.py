"""The warnings that were accepted in what a batch of payment orders rests on."""

from django.db.models import Max, Q

from opcom_portal.records.models import AcceptedWarning, Receipt
from opcom_portal.records.safeguards.queries import accepted_warnings
from settlement.models import BankLine, Invoice, PaymentBatch, PaymentOrder
from settlement.queries import voided


def behind_batch(batch: PaymentBatch) -> list[AcceptedWarning]:
    """Those of the invoices that it pays, of the excesses that it refunds, and of the bank since the last batch."""
    paid = batch.orders.values("invoice")
    invoices = Invoice.objects.filter(Q(pk__in=paid) | Q(corrects__in=paid))
    earlier = PaymentBatch.objects.filter(keeper=batch.keeper_id, pk__lt=batch.pk).exclude(released_by=None)
    since = earlier.aggregate(latest=Max("made_at"))["latest"]
    refunded = batch.orders.filter(kind=PaymentOrder.Kind.REFUND).values("party")
    lines = voided.lines_in_force(batch.keeper)
    if since:
        lines = lines.filter(
            Q(entries__made_at__gte=since) | Q(party__in=refunded, outcome=BankLine.Outcome.EXCESS)
        )
    statements = voided.statements_in_force(batch.keeper)
    if since:
        statements = statements.filter(
            Q(receipt__recorded_at__gte=since) | Q(pk__in=lines.values("statement"))
        )
    return accepted_warnings(
        invoices.exclude(pk__in=voided.invoice_ids()),
        Receipt.objects.filter(pk__in=statements.values("receipt")),
        lines.exclude(outcome=BankLine.Outcome.UNMATCHED),
    )
