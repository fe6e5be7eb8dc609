"""Reminders of the tasks on the home page, sent once for each task and deadline."""

import hashlib
from collections.abc import Iterator
from datetime import date, datetime

from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from opcom_portal import catalogue
from opcom_portal.catalogue import Task
from opcom_portal.market.periods import local_day
from opcom_portal.records.operations import locks, outbox
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.registry.parameters import ALWAYS, DAYS, OUR_DEFAULT, define

LEAD = define("reminders.lead", _("Reminders: time before a deadline"), DAYS, (ALWAYS, 3, OUR_DEFAULT))


def _tasks(today: date) -> Iterator[tuple[Company | Role, Task]]:
    for of_companies in catalogue.company_task_sources:
        yield from (
            (task.company, task) for task in of_companies(Company.objects.all(), today) if task.company
        )
    for role in (Role.OPERATOR, Role.TSO, Role.ANRE):
        if user := User.objects.filter(role=role, is_active=True).first():
            yield from ((role, task) for source in catalogue.task_sources for task in source(user, today))


def remind(now: datetime | None = None) -> None:
    """An hourly job."""
    now = now or timezone.now()
    today, notices = local_day(now), []
    lead = LEAD.whole(today)
    with translation.override("ro"):
        for addressee, task in _tasks(today):
            if task.due and 0 <= (task.due - today).days <= (task.remind_days or lead):
                key = hashlib.sha256(f"{task.title} {task.url} {task.due}".encode()).hexdigest()
                notices.append(Notice(addressee, key, task.url, {"task": task}))
    with transaction.atomic():
        locks.lock_name("reminders")
        outbox.notify("reminder", *notices, now=now)
