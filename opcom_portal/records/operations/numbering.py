"""Series of numbers that have no gaps."""

from datetime import datetime

from opcom_portal.market.periods import local_day
from opcom_portal.records.operations.locks import lock_name


def take(name: str, count: int = 1) -> range:
    """The next numbers of a series. Gap-free: they are given back if the transaction fails."""
    counter = lock_name(name)
    counter.last += count
    counter.save(update_fields=["last"])
    return range(counter.last - count + 1, counter.last + 1)


def next_numbers(series: str, now: datetime, count: int = 1) -> list[str]:
    """The next numbers of this year's series, such as `R-2024-000017`."""
    prefix = f"{series}-{local_day(now).year}"
    return [f"{prefix}-{number:06}" for number in take(prefix, count)]
