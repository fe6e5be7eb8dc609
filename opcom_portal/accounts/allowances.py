"""Limits on how often one user may do something. They are kept in the database, so all processes share them."""

from datetime import datetime, timedelta

from django.db import transaction

from opcom_portal.accounts.models import Allowance
from opcom_portal.records.operations import locks
from opcom_portal.registry.models import User

WINDOW = timedelta(minutes=10)


@transaction.atomic
def spend(user: User, activity: str, most: int, now: datetime) -> bool:
    """Counts the activity once more, and says whether the user is still within `most` for the present window."""
    allowance, _is_new = Allowance.objects.get_or_create(
        user=user, activity=activity, defaults={"since": now}
    )
    locks.lock_row(allowance)
    if not allowance.since <= now < allowance.since + WINDOW:
        allowance.since = now
        allowance.count = 0
    allowance.count += 1
    allowance.save()
    return allowance.count <= most
