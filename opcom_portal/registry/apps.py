from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


def _install_parameters(apps: Any = None, **_signal: Any) -> None:
    from opcom_portal.registry import parameters

    if apps is None or "parameter" in apps.all_models["registry"]:
        parameters.install_legal_values()


class RegistryConfig(AppConfig):
    name = "opcom_portal.registry"
    verbose_name = _("Registry")

    def ready(self) -> None:
        post_migrate.connect(_install_parameters, sender=self)
