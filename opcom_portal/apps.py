from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate
from django.utils import translation
from django.utils.module_loading import autodiscover_modules

from opcom_portal.market import language


def _schedule_jobs(**_signal: Any) -> None:
    from opcom_portal import catalogue  # it needs the models, which load after this module
    from opcom_portal.records.operations import jobs

    jobs.schedule_hourly(catalogue.hourly_jobs)


def _guard_approval_sources() -> None:
    from opcom_portal import catalogue  # these need the models too
    from opcom_portal.administration import due_tasks

    catalogue.approval_sources[:] = [due_tasks.guarded(source) for source in catalogue.approval_sources]


class PortalConfig(AppConfig):
    name = "opcom_portal"

    def ready(self) -> None:
        language.use(translation.gettext, translation.get_language)
        autodiscover_modules("portal")
        _guard_approval_sources()
        post_migrate.connect(_schedule_jobs, sender=apps.get_app_config("records"))
