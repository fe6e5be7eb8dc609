"""The steps at the top of a day's page and of a bid's."""

from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pzu.models import Day
from auctions.pzu.queries import clearings
from opcom_portal.catalogue import Step


def local_time(moment: datetime | None) -> str:
    """Such as `14.05.2024 13:00`. Empty for None."""
    return f"{timezone.localtime(moment):%d.%m.%Y %H:%M}" if moment else ""


def day_steps(day: Day, now: datetime) -> list[Step]:
    """From the bids to the results. A notice adds three steps between them."""
    is_cleared = bool(day.run_id) or (now >= day.closes_at and clearings.is_cleared(day))
    steps = [
        Step(_("Bids"), now >= day.gate, detail=local_time(day.gate)),
        Step(_("Clearing"), is_cleared or bool(day.first_run_id)),
    ]
    if day.later_gate:
        steps += [
            Step(_("Notice"), True, detail=local_time(day.notified_at)),
            Step(_("New bids"), now >= day.later_gate, detail=local_time(day.later_gate)),
            Step(_("Second clearing"), is_cleared),
        ]
    return [*steps, Step(_("Results"), bool(day.run_id))]
