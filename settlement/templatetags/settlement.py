from typing import Any

from django import template
from django.db.models import Q

from settlement.macee import files
from settlement.models import Invoice, PaymentOrder
from settlement.queries import books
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
    (item,) = books.items(invoice.keeper, Q(pk=invoice.corrects_id or invoice.pk))
    return {"invoice": invoice, "item": item, "postings": item.original.postings.select_related("entry")}
