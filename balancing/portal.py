"""What balancing adds to the portal."""

from collections.abc import Callable, Iterator
from zoneinfo import ZoneInfo

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from balancing import documents
from balancing.files import measurements, notifications, prices
from balancing.queries import results, tasks, visible
from balancing.rules import calculation
from opcom_portal import catalogue
from opcom_portal.catalogue import Hit, MenuItem
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.registry.models import User
from opcom_portal.registry.queries import matching
from opcom_portal.sheets.intervals.table import Table

SECTION = _("Balancing")


def _checked(reader: Callable[[bytes, ZoneInfo], Table]) -> Callable[[bytes], Json]:
    return lambda data: reader(data, BUCHAREST).as_json(BUCHAREST, prices.places_of)


def _members(user: User, text: str) -> Iterator[Hit]:
    for period in visible.memberships(user).filter(matching(text, "company"))[:20] if user.brp_id else ():
        url = reverse("balancing:member", args=[period.brp_id, period.company_id])
        yield Hit(gettext("Member"), period.company.name, url, period.company.eic)


catalogue.routes["balancing/"] = "balancing.urls"
catalogue.calculations[calculation.IMBALANCE] = calculation.imbalance
catalogue.stored_calculations[calculation.IMBALANCE] = results.as_calculation
catalogue.file_kinds |= {
    "notifications": _checked(notifications.read_notification),
    "measurements": _checked(measurements.read_measurements),
    "prices": _checked(prices.read_prices),
    "imbalance-note": _checked(prices.read_note),
    "candidate": _checked(prices.read_candidate),
}
DOCUMENT_KINDS.update(documents.KINDS)
catalogue.task_sources.append(tasks.staff_tasks)
catalogue.company_task_sources.append(tasks.company_tasks)
catalogue.search_sources.append(_members)
catalogue.demo_parts.append("balancing.demo.fill")
catalogue.menu += [
    MenuItem(SECTION, _("My BRP"), "balancing:own", 600),
    MenuItem(SECTION, _("Notifications"), "balancing:board_index", 610),
    MenuItem(SECTION, _("Imbalance settlement"), "balancing:months_index", 620),
    MenuItem(SECTION, _("Members"), "balancing:members_index", 630),
]
