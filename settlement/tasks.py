"""Gathers what is due in the books and in each market's billing, in the order that the home page is given it."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet

from opcom_portal.catalogue import Task
from opcom_portal.registry.models import Company, User
from settlement.imbalances.views import party_tasks
from settlement.macee.views.tasks import close_tasks, seller_tasks
from settlement.views.tasks import debt_tasks, information_tasks, keeper_tasks


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    """What is due from the operator's staff, or from a BRP's."""
    if user.is_operator:
        yield from close_tasks(today)
    yield from keeper_tasks(user, today)


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    """What is due from these companies."""
    yield from party_tasks(companies, today)
    yield from debt_tasks(companies)
    yield from seller_tasks(companies, today)
    yield from information_tasks(companies)
