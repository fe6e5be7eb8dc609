"""Reminders of the tasks on the home page, sent once for each task and deadline."""

import hashlib
from collections.abc import Iterator
from datetime import date, datetime

from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from opcom_portal.administration import due_tasks
from opcom_portal.catalogue import Task
from opcom_portal.market.periods import local_day
from opcom_portal.records.operations import locks, outbox
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.registry.parameters import ALWAYS, DAYS, OUR_DEFAULT, define

LEAD = define("reminders.lead", _("Reminders: time before a deadline"), DAYS, (ALWAYS, 3, OUR_DEFAULT))


def _tasks(today: date) -> Iterator[tuple[Company | Role, Task]]:
    """Every task that is open today, after whom it is due from."""
    for task in due_tasks.of_companies(Company.objects.all(), today).tasks:
        if task.company:
            yield task.company, task
    for role in (Role.OPERATOR, Role.TSO, Role.ANRE):
        user = User.objects.filter(role=role, is_active=True).first()
        if user is None:
            continue
        for task in due_tasks.of_user(user, today).tasks:
            yield role, task


def remind(now: datetime | None = None) -> None:
    """An hourly job. Queues a message about each task whose deadline is near."""
    now = now or timezone.now()
    today = local_day(now)
    notices = []
    usual_days_ahead = int(LEAD.on_or_default(today))
    with translation.override("ro"):
        for addressee, task in _tasks(today):
            if task.due and 0 <= (task.due - today).days <= (task.remind_days or usual_days_ahead):
                key = hashlib.sha256(f"{task.title} {task.url} {task.due}".encode()).hexdigest()
                notices.append(Notice(addressee, key, task.url, {"task": task}))
    with transaction.atomic():
        locks.lock_name("reminders")
        outbox.notify("reminder", *notices, now=now)
