"""What the records add to the portal."""

from django.utils.translation import gettext_lazy

from opcom_portal import catalogue
from opcom_portal.administration import reminders
from opcom_portal.caching import changes
from opcom_portal.catalogue import MenuItem
from opcom_portal.pages.records import search, tasks
from opcom_portal.records import verification
from opcom_portal.records.operations import upkeep

SECTION = gettext_lazy("Records")

catalogue.routes["records/"] = "opcom_portal.pages.records.urls"
catalogue.hourly_jobs += [
    f"{reminders.__name__}.remind",
    f"{upkeep.__name__}.refresh_statistics",
    f"{changes.__name__}.start_afresh",
]
catalogue.verifiers |= {
    "runs": verification.runs,
    "documents": verification.documents,
    "files": verification.files,
    "document and receipt numbers": verification.series,
}
catalogue.task_sources.append(tasks.undelivered_mail)
catalogue.search_sources.append(search.documents)
catalogue.menu += [
    MenuItem(SECTION, gettext_lazy("Documents"), "records:documents", 800),
    MenuItem(SECTION, gettext_lazy("Outbox"), "records:outbox", 810),
    MenuItem(SECTION, gettext_lazy("Audit trail"), "records:audit", 820),
    MenuItem(catalogue.PUBLIC, gettext_lazy("Published documents"), "records:published", 1040),
]
