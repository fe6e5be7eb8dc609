from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from opcom_portal import catalogue


def _schedule_jobs(**_signal: Any) -> None:
    from django_q.models import Schedule

    if Schedule._meta.db_table in connection.introspection.table_names():
        for job in catalogue.hourly_jobs:
            Schedule.objects.get_or_create(
                name=job[-100:], defaults={"func": job, "schedule_type": Schedule.HOURLY}
            )


class RecordsConfig(AppConfig):
    name = "opcom_portal.records"
    verbose_name = _("Records")

    def ready(self) -> None:
        post_migrate.connect(_schedule_jobs, sender=self)
