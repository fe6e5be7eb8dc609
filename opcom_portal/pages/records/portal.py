"""What the records add to the portal."""

from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal import catalogue
from opcom_portal.administration import reminders
from opcom_portal.caching import changes
from opcom_portal.catalogue import Hit, MenuItem, Task
from opcom_portal.pages.records.tables import UNDELIVERED
from opcom_portal.records import queries, verification
from opcom_portal.records.operations import upkeep
from opcom_portal.registry.models import User


def _undelivered(user: User, today: date) -> Iterator[Task]:
    if user.is_operator and (count := queries.outbox(user).filter(UNDELIVERED).count()):
        url = reverse("records:outbox") + "?state=failed"
        yield Task(
            _("Look at the messages that could not be sent"),
            url,
            detail=_("Messages: %(count)s") % {"count": count},
        )


def _documents(user: User, text: str) -> Iterator[Hit]:
    for document in queries.numbered(queries.documents(user), text).defer("content", "replacement__content")[
        :20
    ]:
        detail = f"{document.period_label} {document.company or ''}"
        yield Hit(document.title, document.number, document.get_absolute_url(), detail)


SECTION = gettext_lazy("Records")

catalogue.routes["records/"] = "opcom_portal.pages.records.urls"
catalogue.hourly_jobs += [f"{reminders.__name__}.remind", f"{upkeep.__name__}.refresh_statistics"]
catalogue.hourly_jobs.append(f"{changes.__name__}.start_afresh")
catalogue.verifiers |= {
    "runs": verification.runs,
    "documents": verification.documents,
    "files": verification.files,
    "document and receipt numbers": verification.series,
}
catalogue.task_sources.append(_undelivered)
catalogue.search_sources.append(_documents)
catalogue.menu += [
    MenuItem(SECTION, gettext_lazy("Documents"), "records:documents", 800),
    MenuItem(SECTION, gettext_lazy("Outbox"), "records:outbox", 810),
    MenuItem(SECTION, gettext_lazy("Audit trail"), "records:audit", 820),
    MenuItem(catalogue.PUBLIC, gettext_lazy("Published documents"), "records:published", 1040),
]
