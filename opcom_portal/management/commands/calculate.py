import json
from argparse import ArgumentParser
from decimal import Decimal
from pathlib import Path
from typing import Any

from opcom_portal import catalogue
from opcom_portal.compatibility.json_nodes import Node, difference
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json


def _recompute(path: Path, verify: bool) -> tuple[Json, str | None]:
    try:
        stored = Node(json.loads(path.read_bytes(), parse_float=Decimal), "file")
    except OSError as error:
        raise Refusal(f"cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise Refusal(f"is not JSON: {error}") from error
    result = catalogue.calculate(stored["input"].value)
    if verify and not stored["result"].value:
        stored["result"].refuse("is empty, so there is nothing to verify")
    return result, difference(stored["result"].value, result) if verify else None


class Command(PortalCommand):
    help = "Recomputes each file's input and prints its result, one JSON line per file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--verify", action="store_true", help="compare with the file's own result")

    def handle(self, *args: Any, **options: Any) -> None:
        failures = []
        for path in options["files"]:
            try:
                result, mismatch = _recompute(path, options["verify"])
            except Refusal as refusal:
                failures.append(f"{path}: {refusal}")
                continue
            self.stdout.write(json.dumps(result))
            if mismatch:
                failures.append(f"{path}: {mismatch}")
        if failures:
            raise Refusal("\n".join(failures))
