"""A demo database is marked, so that its public logins never reach a real server, by a restore or otherwise."""

from opcom_portal.records.models import Counter

_NAME = "demo"


def mark_as_demo() -> None:
    Counter.objects.create(name=_NAME)


def is_demo_database() -> bool:
    return Counter.objects.filter(name=_NAME).exists()
