from django.apps import AppConfig
from django.db.backends.signals import connection_created


class CachingConfig(AppConfig):
    name = "opcom_portal.caching"

    def ready(self) -> None:
        from opcom_portal.caching import changes

        connection_created.connect(changes.watch)
