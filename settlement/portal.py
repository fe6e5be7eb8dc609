"""What settlement adds to the portal: the books, and each market's billing."""

from functools import partial

from django.utils.translation import gettext_lazy as _

from allocation.signals import quantities_changed
from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from opcom_portal.records.models.documents import register_document_kinds
from opcom_portal.records.run_kinds import register_calculations
from opcom_portal.records.safeguards.changes import register_change_kinds
from opcom_portal.registry.models import Market
from settlement import tasks
from settlement.billing import register_billing
from settlement.changes import bank, credit_notes, disputes, invoices, manual_entries, payments
from settlement.documents import EXECUTION_KIND, INVOICE_KIND, PAYMENT_FILE_KIND
from settlement.files.statements import read_statements
from settlement.files.ubl_reading import read_invoice
from settlement.imbalances import views as imbalance_views
from settlement.imbalances.billing import ImbalanceBilling
from settlement.macee.billing import MaceeBilling
from settlement.macee.documents import COMPENSATION_KIND, NOTE_KIND, SUMMARY_KIND
from settlement.macee.operations.notes import replace_notes
from settlement.macee.queries import verification as macee_verification
from settlement.macee.rules import NOTE_CALCULATION
from settlement.models import BilledMarket
from settlement.pcsu import views as pcsu_views
from settlement.pcsu.billing import PcsuBilling
from settlement.pcsu.documents import PENALTY_KIND
from settlement.queries import guarantees, verification
from settlement.views.search import search_numbers
from settlement.views.tasks import draft_batches

SECTION = _("Settlement")

register_billing(MaceeBilling(BilledMarket.MACEE))
register_billing(PcsuBilling(BilledMarket.PCSU))
register_billing(ImbalanceBilling(BilledMarket.BALANCING))
register_calculations(NOTE_CALCULATION)
register_document_kinds(
    NOTE_KIND, INVOICE_KIND, SUMMARY_KIND, COMPENSATION_KIND, EXECUTION_KIND, PENALTY_KIND, PAYMENT_FILE_KIND
)
register_change_kinds(
    bank.STATEMENT,
    bank.MATCH,
    invoices.RECEIVED,
    invoices.ISSUED,
    credit_notes.ISSUE,
    credit_notes.REVERSAL,
    manual_entries.POSTING,
    manual_entries.REVERSAL,
    payments.ORDER,
    payments.EXECUTION,
    disputes.DECISION,
)
quantities_changed.connect(replace_notes)

catalogue.routes["settlement/"] = "settlement.urls"
catalogue.file_kinds |= {
    "invoice": lambda data: read_invoice(data).as_json(),
    "statement": lambda data: {"statements": [statement.as_json() for statement in read_statements(data)]},
}
for market in Market:
    catalogue.cover_checks[market].append(partial(guarantees.uncovered_in, market))
catalogue.task_sources.extend([tasks.staff_tasks, pcsu_views.staff_tasks])
catalogue.company_task_sources.append(tasks.company_tasks)
catalogue.approval_sources.append(draft_batches)
catalogue.guarantee_event_checks.append(payments.refuse_event_of_the_books)
catalogue.verifiers |= {
    "settlement notes": macee_verification.notes,
    "payment orders": verification.orders,
    "ledger": verification.ledger,
    "invoices and their numbers": verification.invoices,
}
catalogue.search_sources.append(search_numbers)
catalogue.brp_month_steps.append(imbalance_views.invoices_step)
catalogue.auction_pages["settlement:penalties"] = _("Penalties")
catalogue.month_pages["settlement:month"] = _("Settlement of this month")
catalogue.demo_parts += ["settlement.macee.demo.fill", "settlement.imbalances.demo.fill"]
catalogue.menu += [
    MenuItem(SECTION, _("Month close"), "settlement:months", 700),
    MenuItem(SECTION, _("Settlement notes"), "settlement:notes", 710),
    MenuItem(SECTION, _("Invoices"), "settlement:invoices", 720),
    MenuItem(SECTION, _("Payment orders"), "settlement:orders", 730),
    MenuItem(SECTION, _("Accounts"), "settlement:ageing", 740),
    MenuItem(SECTION, _("Bank"), "settlement:bank", 750),
    MenuItem(SECTION, _("Disputes"), "settlement:disputes", 760),
]
