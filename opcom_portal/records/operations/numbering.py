from datetime import datetime

from opcom_portal.market.periods import local_day
from opcom_portal.records.models import Counter


def lock(name: str) -> Counter:
    """Makes other transactions that ask for the same name wait until this one ends."""
    return Counter.objects.select_for_update().get_or_create(name=name)[0]


def next_in(name: str) -> int:
    """Gap-free: the number is given back if the transaction fails."""
    counter = lock(name)
    counter.last += 1
    counter.save(update_fields=["last"])
    return counter.last


def next_number(series: str, now: datetime) -> str:
    prefix = f"{series}-{local_day(now).year}"
    return f"{prefix}-{next_in(prefix):06}"
