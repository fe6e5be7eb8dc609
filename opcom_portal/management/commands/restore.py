from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from opcom_portal.management import archive, database
from opcom_portal.management.base import PortalCommand
from opcom_portal.records.models import Mail
from opcom_portal.records.operations import jobs, outbox


class Command(PortalCommand):
    help = "Fills an empty installation, on SQLite or PostgreSQL, from an archive made by `backup`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        summary = archive.restore(options["file"])
        database.migrate()
        unsent = Mail.objects.filter(sent_at=None).exclude(recipients=[])
        jobs.enqueue(outbox.deliver, list(unsent.values_list("pk", flat=True)))
        self.stdout.write(f"Restored {summary}. Check them with `opcom-portal verify`.")
