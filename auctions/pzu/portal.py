"""What PZU adds to the portal."""

from django.utils.translation import gettext_lazy as _

from auctions.pzu import documents, parameters  # noqa: F401  (it defines the parameters)
from auctions.pzu.files.bid_reading import read_bid
from auctions.pzu.queries import days
from auctions.pzu.rules import calculation
from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from opcom_portal.records.models.documents import DOCUMENT_KINDS

catalogue.routes["pzu/"] = "auctions.pzu.urls"
catalogue.calculations[calculation.PZU] = calculation.day
catalogue.file_kinds["bids"] = lambda data: read_bid(data).as_json()
DOCUMENT_KINDS.update(documents.KINDS)
catalogue.task_sources.append(days.staff_tasks)
catalogue.company_task_sources.append(days.company_tasks)
catalogue.demo_parts.append("auctions.pzu.demo.fill")
catalogue.menu += [
    MenuItem(_("Auctions"), _("Day-ahead market"), "pzu:days", 410),
    MenuItem(catalogue.PUBLIC, _("PZU results"), "pzu:public_days", 1034),
]
