from collections.abc import Callable, Iterable
from typing import Any

from opcom_portal import catalogue
from opcom_portal.management import database
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal


def _faults_of(name: str, check: Callable[[], Iterable[str]]) -> list[str]:
    """What the check finds. If it breaks, that is one more fault, after those that it had found by then."""
    faults = []
    try:
        for fault in check():
            faults.append(fault)
    except Exception as error:  # a record may have been damaged in any way
        faults.append(f"{name}: a record is too damaged to check: {type(error).__name__}: {error}")
    return faults


class Command(PortalCommand):
    help = "Recomputes every run, and checks documents, files, the ledger and the number series."

    def handle(self, *args: Any, **options: Any) -> None:
        database.require_installed()
        all_faults = []
        with database.snapshot():
            for name, check in catalogue.verifiers.items():
                faults = _faults_of(name, check)
                verdict = f"{len(faults)} wrong" if faults else "ok"
                self.stdout.write(f"{name}: {verdict}")
                all_faults += faults
        if all_faults:
            message = "\n".join(["these were tampered with or damaged:", *all_faults])
            raise Refusal(message, code="command.verification_failed")
