"""What settlement adds to the portal."""

from collections.abc import Iterator

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.signals import quantities_changed
from opcom_portal import catalogue
from opcom_portal.catalogue import Hit, MenuItem
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.registry.models import Market, User
from settlement import documents
from settlement.files.statements import read_statements
from settlement.files.ubl_reading import read_invoice
from settlement.models import Invoice
from settlement.operations.notes import replace_notes
from settlement.queries import checking, imbalances, paying, penalties, tasks, visible
from settlement.rules import notes

SECTION = _("Settlement")


def _numbers(user: User, text: str) -> Iterator[Hit]:
    received = Invoice.objects.filter(receipt__gt=0, reference__icontains=text)  # a range, so by the index
    for invoice in visible.invoices(user).filter(pk__in=received.values("pk"))[:20]:
        yield Hit(gettext("Invoice"), invoice.reference, invoice.get_absolute_url(), str(invoice.party))
    for order in visible.orders(user).filter(number__icontains=text)[:20]:
        yield Hit(gettext("Payment order"), order.number, order.get_absolute_url(), str(order.party))
    for dispute in visible.disputes(user).filter(number__icontains=text)[:20]:
        yield Hit(gettext("Dispute"), dispute.number, dispute.get_absolute_url(), str(dispute.company))


quantities_changed.connect(replace_notes)
catalogue.routes["settlement/"] = "settlement.urls"
catalogue.calculations[notes.NOTE] = notes.note
catalogue.file_kinds |= {
    "invoice": lambda data: read_invoice(data).as_json(),
    "statement": lambda data: {"statements": [each.as_json() for each in read_statements(data)]},
}
catalogue.cover_checks[Market.MACEE].append(paying.uncovered_debt)
catalogue.cover_checks[Market.PCSU].append(penalties.uncovered)
DOCUMENT_KINDS.update(documents.KINDS)
catalogue.task_sources.extend([tasks.staff_tasks, penalties.staff_tasks])
catalogue.company_task_sources.append(tasks.company_tasks)
catalogue.verifiers |= {
    "settlement notes": checking.notes,
    "payment orders": checking.orders,
    "ledger": checking.ledger,
    "invoices and their numbers": checking.invoices,
}
catalogue.search_sources.append(_numbers)
catalogue.brp_month_steps.append(imbalances.step)
catalogue.auction_pages["settlement:penalties"] = _("Penalties")
catalogue.month_pages["settlement:month"] = _("Settlement of this month")
catalogue.demo_parts += ["settlement.demo.fill", "settlement.demo_imbalances.fill"]
catalogue.menu += [
    MenuItem(SECTION, _("Month close"), "settlement:months", 700),
    MenuItem(SECTION, _("Settlement notes"), "settlement:notes", 710),
    MenuItem(SECTION, _("Invoices"), "settlement:invoices", 720),
    MenuItem(SECTION, _("Payment orders"), "settlement:orders", 730),
    MenuItem(SECTION, _("Accounts"), "settlement:ageing", 740),
    MenuItem(SECTION, _("Bank"), "settlement:bank", 750),
    MenuItem(SECTION, _("Disputes"), "settlement:disputes", 760),
]
