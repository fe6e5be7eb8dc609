from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from opcom_portal.management import archive, database
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal


class Command(PortalCommand):
    help = "Writes the database and the files, as of one moment, to one archive. The portal may keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the archive to make; it must not exist")

    def handle(self, *args: Any, **options: Any) -> None:
        database.require_installed()
        summary, damaged = archive.write(options["file"])
        self.stdout.write(f"Wrote {summary} to {options['file']}")
        if damaged:
            raise Refusal(
                "the archive lacks these files, which are missing or damaged here:\n" + "\n".join(damaged),
                code="backup.files_missing",
            )
