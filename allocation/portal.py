"""What MACEE adds to the portal."""

from django.utils.translation import gettext_lazy

from allocation import documents, events, runs, warnings  # noqa: F401 (importing defines events and warnings)
from allocation.files.annex_reader import read_annex
from allocation.files.figures import read_figures
from allocation.operations.reversals.adjustments import REVERSE_ADJUSTMENT
from allocation.operations.reversals.contracts import UNDO_CONTRACT_STEP, VOID_TARIFF_PAYMENT
from allocation.operations.reversals.sessions import REOPEN_SESSION
from allocation.operations.reversals.submissions import VOID_SUBMISSION
from allocation.queries import cover, verification
from allocation.rules import adjustments, calculations
from allocation.views import participant_tasks, search, tasks
from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from opcom_portal.records.models.documents import register_document_kinds
from opcom_portal.records.run_kinds import register_calculations, register_run_kinds
from opcom_portal.records.safeguards.changes import register_change_kinds
from opcom_portal.registry.models import Market

register_calculations(
    calculations.ANNUAL_MONTH,
    calculations.MONTHLY_SESSION,
    calculations.ANNUAL_SESSION,
    adjustments.POOL_ADJUSTMENT,
    adjustments.ADJUSTMENT,
)
register_run_kinds(runs.ANNUAL_RUN, runs.MONTHLY_RUN, runs.ADJUSTMENT_RUN)
register_document_kinds(*documents.ALL_KINDS)
register_change_kinds(
    VOID_SUBMISSION, REOPEN_SESSION, REVERSE_ADJUSTMENT, UNDO_CONTRACT_STEP, VOID_TARIFF_PAYMENT
)
catalogue.routes["macee/"] = "allocation.urls"
catalogue.file_kinds |= {
    "annex": lambda data: read_annex(data).as_json(),
    "figures": lambda data: read_figures(data).as_json(),
}
catalogue.task_sources.append(tasks.tasks)
catalogue.approval_sources.append(tasks.waiting_drafts)
catalogue.company_task_sources.append(participant_tasks.tasks)
catalogue.cover_checks[Market.MACEE].append(cover.committed_shortfall)
catalogue.search_sources.append(search.receipts)
catalogue.demo_parts.append("allocation.demo.fill")
catalogue.verifiers["MACEE allocations"] = verification.allocations
catalogue.verifiers["MACEE restated months"] = verification.restated_months
catalogue.menu += [
    MenuItem("MACEE", gettext_lazy("Sessions"), "allocation:overview", 100),
    MenuItem("MACEE", gettext_lazy("Upload an annex"), "allocation:upload", 110),
    MenuItem("MACEE", gettext_lazy("Submissions"), "allocation:submissions", 120),
    MenuItem("MACEE", gettext_lazy("Allocations"), "allocation:allocations", 130),
    MenuItem("MACEE", gettext_lazy("Guarantees"), "allocation:guarantees", 140),
    MenuItem("MACEE", gettext_lazy("Contracts"), "allocation:agreements", 150),
    MenuItem("MACEE", gettext_lazy("Adjustments"), "allocation:adjustments", 160),
    MenuItem("MACEE", gettext_lazy("Block exchanges"), "allocation:exchanges", 170),
    MenuItem(catalogue.PUBLIC, gettext_lazy("Calendar and templates"), "allocation:public_calendar", 1000),
    MenuItem(catalogue.PUBLIC, gettext_lazy("Participants"), "allocation:public_participants", 1010),
    MenuItem(catalogue.PUBLIC, gettext_lazy("MACEE results"), "allocation:public_totals", 1020),
]
