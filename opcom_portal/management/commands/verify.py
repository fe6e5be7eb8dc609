from typing import Any

from opcom_portal import catalogue
from opcom_portal.management import database
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal


class Command(PortalCommand):
    help = "Recomputes every run, and checks documents, files, the ledger and the number series."

    def handle(self, *args: Any, **options: Any) -> None:
        database.require_installed()
        faults = []
        with database.snapshot():
            for name, check in catalogue.verifiers.items():
                found = []
                try:
                    for fault in check():
                        found.append(fault)  # kept if the check then breaks
                except Exception as error:  # a record may have been damaged in any way
                    found.append(f"{name}: a record is too damaged to check: {type(error).__name__}: {error}")
                self.stdout.write(f"{name}: {f'{len(found)} wrong' if found else 'ok'}")
                faults += found
        if faults:
            raise Refusal(
                "\n".join(["these were tampered with or damaged:", *faults]),
                code="command.verification_failed",
            )
