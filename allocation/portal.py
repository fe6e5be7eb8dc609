"""What MACEE adds to the portal."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation import documents
from allocation.files.annex_reader import read_annex
from allocation.files.figures import read_figures
from allocation.queries import cover, own_tasks, tasks, verification, visible
from allocation.rules import adjustments, calculations
from opcom_portal import catalogue
from opcom_portal.catalogue import Hit, MenuItem
from opcom_portal.records.models import Receipt
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.records.queries import numbered
from opcom_portal.registry.models import Market, User


def _receipts(user: User, text: str) -> Iterator[Hit]:
    found = visible.submissions(user).filter(receipt__in=numbered(Receipt.objects.all(), text))[:20]
    for submission in {each.receipt_id: each for each in found}.values():
        detail = f"{submission.get_form_display()}, {submission.period_label}"
        yield Hit(_("Receipt"), submission.receipt.number, submission.get_absolute_url(), detail)


catalogue.routes["macee/"] = "allocation.urls"
catalogue.calculations |= {
    calculations.ANNUAL: calculations.annual,
    calculations.MONTHLY: calculations.monthly,
    calculations.YEAR: calculations.year,
    adjustments.POOL: adjustments.pool,
    adjustments.WHOLE: adjustments.whole,
}
catalogue.file_kinds |= {
    "annex": lambda data: read_annex(data).as_json(),
    "figures": lambda data: read_figures(data).as_json(),
}
DOCUMENT_KINDS.update(documents.KINDS)
catalogue.task_sources.append(tasks.tasks)
catalogue.company_task_sources.append(own_tasks.tasks)
catalogue.cover_checks[Market.MACEE].append(cover.committed_shortfall)
catalogue.search_sources.append(_receipts)
catalogue.demo_parts.append("allocation.demo.fill")
catalogue.verifiers["MACEE allocations"] = verification.allocations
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
