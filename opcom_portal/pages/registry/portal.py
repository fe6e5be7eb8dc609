"""What the registry adds to the portal."""

from django.utils.translation import gettext_lazy

from opcom_portal import catalogue
from opcom_portal.administration import accounts, iban, parameter_tasks
from opcom_portal.administration.guarantee_reversals import EVENT_REVERSAL
from opcom_portal.catalogue import MenuItem
from opcom_portal.pages.registry import search, tasks
from opcom_portal.records.safeguards.changes import register_change_kinds
from opcom_portal.registry import vat  # noqa: F401  (vat defines its parameters)
from opcom_portal.registry.files import companies_as_json

SECTION = gettext_lazy("Registry")

register_change_kinds(EVENT_REVERSAL)
catalogue.routes["companies/"] = "opcom_portal.pages.registry.urls"
catalogue.file_kinds["companies"] = companies_as_json
catalogue.hourly_jobs.append(f"{iban.__name__}.apply_due_changes")
catalogue.hourly_jobs.append(f"{accounts.__name__}.clear_expired_sessions")
catalogue.task_sources += [tasks.first_setup, tasks.iban_changes, parameter_tasks.lapsing]
catalogue.approval_sources.append(tasks.waiting_iban_changes)
catalogue.search_sources.append(search.companies)
catalogue.menu += [
    MenuItem(SECTION, gettext_lazy("Companies"), "registry:companies", 900),
    MenuItem(SECTION, gettext_lazy("Users and parameters"), "admin:index", 910),
]
