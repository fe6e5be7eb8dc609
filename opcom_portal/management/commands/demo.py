import gc
import os
from argparse import ArgumentParser
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from opcom_portal.demo import logins, market
from opcom_portal.management import supervisor
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import User

_LOOPBACK = "127.0.0.1"


def _migrate() -> None:
    """A new database is made straight from the models, which is much faster than replaying the migrations."""
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    if recorder.applied_migrations():
        call_command("migrate", verbosity=0)
        return
    settings.MIGRATION_MODULES = dict.fromkeys(app.label for app in apps.get_app_configs())
    call_command("migrate", run_syncdb=True, verbosity=0)
    settings.MIGRATION_MODULES = {}
    with transaction.atomic():
        call_command("migrate", fake=True, verbosity=0)


class Command(PortalCommand):
    help = "Serves a made-up market on loopback. Its data is kept apart, in the folder `demo`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.OPCOM_DEMO:
            message = "start the demo as `opcom-portal demo`, which keeps its data apart from real data"
            raise Refusal(message, code="command.not_started_as_demo")
        port = supervisor.claim_port(_LOOPBACK, options["port"])
        url = f"http://{_LOOPBACK}:{port}"
        settings.OPCOM_BASE_URL = url
        os.environ["OPCOM_BASE_URL"] = url  # for the child processes
        gc.disable()  # collecting would slow the setting up down
        _migrate()
        if not User.objects.exists():
            self.stdout.write("Making the demo market. This happens once.")
            self.stdout.flush()
            market.fill(timezone.now())
        gc.freeze()
        gc.enable()

        def announce() -> None:
            self.stdout.write(
                f"\nOPCOM Portal demo: {url}/\n\nLogins, all with the password {logins.PASSWORD}"
            )
            for name, description in logins.LOGINS.items():
                self.stdout.write(f"  {name:<12} {description}")
            self.stdout.write("\nEach login finds its filled workbooks on its home page.")
            self.stdout.write(f"To start afresh, delete {settings.OPCOM_DATA_DIR}\nStop with Ctrl+C.")
            self.stdout.flush()

        supervisor.supervise(_LOOPBACK, port, web_workers=2, when_up=announce)
