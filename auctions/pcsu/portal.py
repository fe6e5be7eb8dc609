"""What PCSU adds to the portal."""

from django.utils.translation import gettext_lazy as _

from auctions.pcsu import documents, events  # noqa: F401 (importing the events registers them)
from auctions.pcsu.changes.announcements import CORRECT_ANNOUNCEMENT, WITHDRAW_ANNOUNCEMENT
from auctions.pcsu.changes.contracts import REVERSE_REFUSAL
from auctions.pcsu.changes.specifications import WITHDRAW_SPECIFICATIONS
from auctions.pcsu.changes.submissions import VOIDINGS
from auctions.pcsu.files import offers, profiles
from auctions.pcsu.operations import clock
from auctions.pcsu.queries import cover, guarantees, verification
from auctions.pcsu.run_kinds import AUCTION_RUN
from auctions.pcsu.views import tasks
from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.records.models.documents import register_document_kinds
from opcom_portal.records.run_kinds import register_run_kinds
from opcom_portal.records.safeguards.changes import register_change_kinds
from opcom_portal.registry.models import Market

register_run_kinds(AUCTION_RUN)
register_document_kinds(*documents.KINDS.values())
register_change_kinds(
    CORRECT_ANNOUNCEMENT, WITHDRAW_ANNOUNCEMENT, WITHDRAW_SPECIFICATIONS, REVERSE_REFUSAL, *VOIDINGS
)

catalogue.routes["pcsu/"] = "auctions.pcsu.urls"
catalogue.file_kinds |= {
    "profile": lambda data: profiles.read_profile(data, BUCHAREST).as_json(),
    "purchase-offer": lambda data: offers.read_offer(data).as_json(),
}
catalogue.task_sources.append(tasks.staff_tasks)
catalogue.approval_sources.append(tasks.waiting_drafts)
catalogue.company_task_sources.append(tasks.company_tasks)
catalogue.cover_checks[Market.PCSU] += [guarantees.shortfall, cover.lacking_for_offers]
catalogue.verifiers["PCSU bids and contracts"] = verification.auctions
catalogue.clock_jobs.append(clock.beat)
catalogue.demo_parts.append("auctions.pcsu.demo.fill")
catalogue.menu += [
    MenuItem(_("Auctions"), _("PCSU auctions"), "pcsu:auctions", 400),
    MenuItem(catalogue.PUBLIC, _("PCSU publications"), "pcsu:public_list", 1032),
]
