"""What balancing adds to the portal."""

from collections.abc import Callable
from zoneinfo import ZoneInfo

from django.utils.translation import gettext_lazy as _

from balancing import documents, events  # noqa: F401  (importing the events defines them)
from balancing.files import measurements, notifications, prices
from balancing.operations.reversals import members, series
from balancing.run_kinds import SETTLEMENT_RUN
from balancing.views import search, tasks
from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models.documents import register_document_kinds
from opcom_portal.records.run_kinds import register_run_kinds
from opcom_portal.records.safeguards.changes import register_change_kinds
from opcom_portal.sheets.intervals.table import Table

SECTION = _("Balancing")


def _file_checker(reader: Callable[[bytes, ZoneInfo], Table]) -> Callable[[bytes], Json]:
    """For `opcom-portal check_file`, which has no database and so reads days in Bucharest time."""
    return lambda content: reader(content, BUCHAREST).as_json(BUCHAREST, prices.places_of)


register_run_kinds(SETTLEMENT_RUN)
register_document_kinds(*documents.KINDS.values())
register_change_kinds(
    series.SERIES_REVERSAL,
    series.UPLOAD_REVERSAL,
    members.END_REVERSAL,
    members.LAST_DAY_CORRECTION,
    members.CONTRACT_REVERSAL,
    members.ANSWER_REVERSAL,
)
catalogue.routes["balancing/"] = "balancing.urls"
catalogue.file_kinds |= {
    "notifications": _file_checker(notifications.read_notification),
    "measurements": _file_checker(measurements.read_measurements),
    "prices": _file_checker(prices.read_prices),
    "imbalance-note": _file_checker(prices.read_note),
    "candidate": _file_checker(prices.read_candidate),
}
catalogue.task_sources.append(tasks.staff_tasks)
catalogue.approval_sources.append(tasks.drafts_to_publish)
catalogue.company_task_sources.append(tasks.company_tasks)
catalogue.search_sources.append(search.member_hits)
catalogue.demo_parts.append("balancing.demo.fill")
catalogue.menu += [
    MenuItem(SECTION, _("My BRP"), "balancing:own", 600),
    MenuItem(SECTION, _("Notifications"), "balancing:board_index", 610),
    MenuItem(SECTION, _("Imbalance settlement"), "balancing:months_index", 620),
    MenuItem(SECTION, _("Members"), "balancing:members_index", 630),
]
