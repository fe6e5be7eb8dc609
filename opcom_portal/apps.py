from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate
from django.utils import translation
from django.utils.module_loading import autodiscover_modules

from opcom_portal import catalogue
from opcom_portal.market import language


def _schedule_jobs(**_signal: Any) -> None:
    from opcom_portal.records.operations import jobs  # it needs the models, which load after this module

    jobs.schedule_hourly(catalogue.hourly_jobs)


class PortalConfig(AppConfig):
    name = "opcom_portal"

    def ready(self) -> None:
        language.use(translation.gettext, translation.get_language)
        autodiscover_modules("portal")
        post_migrate.connect(_schedule_jobs, sender=apps.get_app_config("records"))
