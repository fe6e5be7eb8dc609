from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate


def _install_zone(**_signal: Any) -> None:
    from auctions.pzu.models import Zone

    if Zone._meta.db_table in connection.introspection.table_names() and not Zone.objects.exists():
        Zone.objects.bulk_create([Zone(code="RO", name="România")])


class PzuConfig(AppConfig):
    name = "auctions.pzu"
    verbose_name = "PZU"

    def ready(self) -> None:
        post_migrate.connect(_install_zone, sender=self)
