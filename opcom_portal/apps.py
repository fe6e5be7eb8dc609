from django.apps import AppConfig
from django.utils import translation
from django.utils.module_loading import autodiscover_modules

from opcom_portal.market import language


class PortalConfig(AppConfig):
    name = "opcom_portal"

    def ready(self) -> None:
        language.use(translation.gettext, translation.get_language)
        autodiscover_modules("portal")
