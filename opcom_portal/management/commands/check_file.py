import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from opcom_portal import catalogue
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets import limits


class Command(PortalCommand):
    help = "Reads a file exactly as an upload would, and prints what it read as JSON, or every fault."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=sorted(catalogue.file_kinds))
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            with options["file"].open("rb") as file:
                data = file.read(limits.MAX_BYTES + 1)
        except OSError as error:
            message = f"{options['file']} cannot be read: {error.strerror}"
            raise Refusal(message, code="command.unreadable_file") from error
        self.stdout.write(json.dumps(catalogue.file_kinds[options["kind"]](data)))
