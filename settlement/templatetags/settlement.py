from typing import Any

from django import template
from django.db.models import Q

from opcom_portal.records.models import Document
from opcom_portal.registry.models import User
from settlement.macee import files
from settlement.models import CreditNote, Execution, Invoice, PaymentOrder
from settlement.queries import books, visible, voided
from settlement.queries.disputes import Subject, window

register = template.Library()
register.filter(files.note_column_headings)
register.filter(files.note_table)
register.filter(files.summary_table)


@register.inclusion_tag("settlement/parts/dispute_box.html", takes_context=True)
def dispute_box(context: template.Context, subject: Subject) -> dict[str, Any]:
    route = "settlement:dispute_order" if isinstance(subject, PaymentOrder) else "settlement:dispute_document"
    return {
        "subject": subject,
        "route": route,
        "window": window(subject),
        "disputes": subject.disputes.all(),
        "user": context["user"],
        "today": context["today"],
    }


@register.inclusion_tag("settlement/parts/standing.html")
def invoice_standing(invoice: Invoice) -> dict[str, Any]:
    original = invoice.corrects or invoice
    return {
        "invoice": invoice,
        "item": books.item_of(invoice),
        "postings": original.postings.select_related("entry"),
    }


@register.simple_tag
def successor_of(invoice: Invoice) -> Invoice | None:
    """The invoice that was sent in place of a reversed original."""
    successor = None if invoice.corrects_id else voided.successor_of(invoice)
    return None if successor == invoice else successor


@register.simple_tag
def credit_notes_of(user: User, invoice: Invoice) -> list[CreditNote]:
    """Those taken off the invoice or, for a credit note, itself."""
    original = invoice.corrects_id or invoice.pk
    return list(visible.credit_notes(user).filter(Q(credited=original) | Q(invoice=original)))


@register.simple_tag
def execution_of(user: User, document: Document) -> Execution | None:
    return visible.executions(user).filter(document=document).first()
