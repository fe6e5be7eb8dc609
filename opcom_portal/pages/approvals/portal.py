"""What the approvals add to the portal."""

from django.utils.translation import gettext_lazy as _

from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from opcom_portal.pages.approvals import tasks
from opcom_portal.records.safeguards import thresholds  # noqa: F401  (it defines the parameters)

catalogue.routes["approvals/"] = "opcom_portal.pages.approvals.urls"
catalogue.task_sources.append(tasks.decisions_due)
catalogue.approval_sources.append(tasks.waiting_proposals)
catalogue.menu.append(MenuItem(_("Records"), _("Approvals"), "approvals:queue", 790))
