"""What PZU adds to the portal."""

from django.utils.translation import gettext_lazy as _

from auctions.pzu import events, parameters  # noqa: F401  (they define the audit events and the parameters)
from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.files.bids import read_bid
from auctions.pzu.operations.bid_corrections import RESTORE_BID, VOID_BID
from auctions.pzu.operations.day_corrections import (
    CANCEL_DAY,
    CORRECT_GATE,
    WITHDRAW_NOTICE,
    WITHDRAW_RESULTS,
)
from auctions.pzu.run_kinds import CLEARING_RUN
from auctions.pzu.views import tasks
from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from opcom_portal.records.models.documents import register_document_kinds
from opcom_portal.records.run_kinds import register_run_kinds
from opcom_portal.records.safeguards.changes import register_change_kinds

register_change_kinds(VOID_BID, RESTORE_BID, WITHDRAW_RESULTS, WITHDRAW_NOTICE, CORRECT_GATE, CANCEL_DAY)
register_run_kinds(CLEARING_RUN)
register_document_kinds(TRADE_CONFIRMATION)
catalogue.routes["pzu/"] = "auctions.pzu.urls"
catalogue.file_kinds["bids"] = lambda data: read_bid(data).as_json()
catalogue.task_sources.append(tasks.staff_tasks)
catalogue.approval_sources.append(tasks.waiting_drafts)
catalogue.company_task_sources.append(tasks.company_tasks)
catalogue.demo_parts.append("auctions.pzu.demo.fill")
catalogue.menu += [
    MenuItem(_("Auctions"), _("Day-ahead market"), "pzu:days", 410),
    MenuItem(catalogue.PUBLIC, _("PZU results"), "pzu:public_days", 1034),
]
