"""Limits on how often one user may do something. They are kept in the database, so all processes share them."""

from datetime import datetime, timedelta

from django.db import transaction

from opcom_portal.accounts.models import Allowance
from opcom_portal.registry.models import User

WINDOW = timedelta(minutes=10)


@transaction.atomic
def spend(user: User, activity: str, most: int, now: datetime) -> bool:
    """Counts one more, and says whether it is within the limit."""
    rows = Allowance.objects.select_for_update()
    found, _is_new = rows.get_or_create(user=user, activity=activity, defaults={"since": now})
    if not found.since <= now < found.since + WINDOW:
        found.since, found.count = now, 0
    found.count += 1
    found.save()
    return found.count <= most
