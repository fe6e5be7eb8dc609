import json
from argparse import ArgumentParser
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from opcom_portal.management.base import PortalCommand
from opcom_portal.market.calculations import Versions
from opcom_portal.market.comparison import first_difference
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import NUMBER, Record
from opcom_portal.records.run_kinds import calculation_for


class _CalculationFile(Record):
    input: Any
    result: Any = None
    versions: Versions | None = None
    """Files of the first release, and those written by hand, have none."""


def _exact_number(text: str) -> Decimal | str:
    """A number too long to be a figure stays text, and is then refused at its place."""
    return Decimal(text) if len(text) <= 60 and NUMBER.fullmatch(text) else text


def _read(path: Path) -> _CalculationFile:
    try:
        content = json.loads(path.read_bytes(), parse_float=_exact_number)
    except OSError as error:
        raise Refusal(f"cannot be read: {error.strerror}", code="command.unreadable_file") from error
    except (ValueError, RecursionError) as error:
        raise Refusal(f"is not JSON: {error}", code="command.not_json") from error
    return _CalculationFile.read(content, path="file")


def _recompute(file: _CalculationFile, verify: bool) -> tuple[Record, str | None]:
    """The result under the file's own rules, or else today's, and where the file's result differs from it."""
    calculation = calculation_for(file.input)
    versions = file.versions or Versions(rules=calculation.versions.rules)
    calculation_input = calculation.input.read(file.input, versions.input)
    result = calculation.compute(calculation_input, versions.rules)
    if not verify:
        return result, None
    if not file.result:
        raise Refusal(
            "file.result: is empty, so there is nothing to verify", code="command.nothing_to_verify"
        )
    stated = calculation.result.upgraded(file.result, versions.result, "result")
    compare = partial(first_difference, stated, holder="the file", workings_optional=file.versions is None)
    difference = compare(result)
    if difference and file.versions is None and versions.rules > 1:
        under_first_rules = calculation.compute(calculation_input, 1)
        if not compare(under_first_rules):
            return under_first_rules, None
    return result, difference


class Command(PortalCommand):
    help = "Recomputes each file's input and prints its result, one JSON line per file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--verify", action="store_true", help="compare with the file's own result")

    def handle(self, *args: Any, **options: Any) -> None:
        failures = []
        for path in options["files"]:
            try:
                result, mismatch = _recompute(_read(path), options["verify"])
            except Refusal as refusal:
                failures.append(f"{path}: {refusal}")
                continue
            self.stdout.write(json.dumps(result.as_json()))
            if mismatch:
                failures.append(f"{path}: {mismatch}")
        if failures:
            raise Refusal("\n".join(failures), code="command.calculation_failed")
