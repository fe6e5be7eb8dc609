from typing import Any

from django import template
from django.db.models import Q

from settlement.files import notes
from settlement.models import Invoice, PaymentOrder
from settlement.queries import books
from settlement.queries.disputes import Subject, window

register = template.Library()
register.filter(notes.note_headings)
register.filter(notes.note_lines)
register.filter(notes.summary_lines)


@register.inclusion_tag("settlement/parts/dispute_box.html", takes_context=True)
def dispute_box(context: template.Context, subject: Subject) -> dict[str, Any]:
    route = "settlement:dispute_order" if isinstance(subject, PaymentOrder) else "settlement:dispute_document"
    shared = {name: context[name] for name in ("user", "today")}
    return {
        "subject": subject,
        "route": route,
        "window": window(subject),
        "disputes": subject.disputes.all(),
        **shared,
    }


@register.inclusion_tag("settlement/parts/standing.html")
def invoice_standing(invoice: Invoice) -> dict[str, Any]:
    (item,) = books.items(invoice.keeper, Q(pk=invoice.corrects_id or invoice.pk))
    return {"invoice": invoice, "item": item, "postings": item.original.postings.select_related("entry")}
