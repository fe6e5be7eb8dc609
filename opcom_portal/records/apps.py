from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


def _schedule_reminders(**_signal: Any) -> None:
    from django_q.models import Schedule

    if Schedule._meta.db_table in connection.introspection.table_names():
        job = {"func": "opcom_portal.records.operations.reminders.remind", "schedule_type": Schedule.HOURLY}
        Schedule.objects.get_or_create(name="reminders", defaults=job)


class RecordsConfig(AppConfig):
    name = "opcom_portal.records"
    verbose_name = _("Records")

    def ready(self) -> None:
        post_migrate.connect(_schedule_reminders, sender=self)
