from datetime import datetime

from opcom_portal.market.periods import local_day
from opcom_portal.records.models import Counter


def lock(name: str) -> Counter:
    """Makes other transactions that ask for the same name wait until this one ends."""
    return Counter.objects.select_for_update().get_or_create(name=name)[0]


def take(name: str, count: int = 1) -> range:
    """The next numbers of a series. Gap-free: they are given back if the transaction fails."""
    counter = lock(name)
    counter.last += count
    counter.save(update_fields=["last"])
    return range(counter.last - count + 1, counter.last + 1)


def next_numbers(series: str, now: datetime, count: int = 1) -> list[str]:
    prefix = f"{series}-{local_day(now).year}"
    return [f"{prefix}-{number:06}" for number in take(prefix, count)]
