import os
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.urls import reverse

from opcom_portal.accounts.views.passwords import setup_token
from opcom_portal.administration.accounts import has_administrator
from opcom_portal.demo.marker import is_demo_database
from opcom_portal.management import database, supervisor
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal
from opcom_portal.records import pdf


def _check_safe_to_serve(host: str, allow_plain_http: bool) -> None:
    if settings.OPCOM_DEMO:
        raise Refusal("OPCOM_DEMO is set. Unset it to serve a real market.", code="command.demo_is_set")
    if settings.DEBUG:
        message = "OPCOM_DEBUG is set, and debug pages show secrets. Unset it to serve a real market."
        raise Refusal(message, code="command.debug_is_set")
    is_loopback = host.startswith("127.") or host in ("localhost", "::1")
    if not (is_loopback or settings.OPCOM_BEHIND_TLS or allow_plain_http):
        raise Refusal(
            "passwords would cross the network in the clear. Put the portal behind a TLS proxy and set "
            "OPCOM_BASE_URL to its https:// address, or pass --plain-http.",
            code="command.tls_needed",
        )


class Command(PortalCommand):
    help = "Migrates the database and starts the web server and the job worker, for real use."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument("--web-workers", type=int, default=2, help="web processes (default: %(default)s)")
        parser.add_argument(
            "--plain-http", action="store_true", help="allow another host than loopback without TLS"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        host = options["host"]
        _check_safe_to_serve(host, allow_plain_http=options["plain_http"])
        port = supervisor.claim_port(host, options["port"])
        pdf.check_available()
        database.migrate()
        if is_demo_database():
            message = (
                "this is the demo's database, whose passwords are public. Choose another OPCOM_DATA_DIR."
            )
            raise Refusal(message, code="command.demo_database")
        local_url = f"http://{supervisor.address(host, port)}"
        url = os.environ.setdefault("OPCOM_BASE_URL", local_url).rstrip("/")
        lines = [
            f"OPCOM Portal is running at {url}/",
            f"It listens on {local_url}",
            f"Its data is in {settings.OPCOM_DATA_DIR}",
        ]
        if not has_administrator():
            lines.append(f"Create the first administrator at {url}{reverse('setup', args=[setup_token()])}")

        def announce() -> None:
            self.stdout.write("\n".join([*lines, "Stop it with Ctrl+C."]))
            self.stdout.flush()

        supervisor.supervise(host, port, web_workers=options["web_workers"], when_up=announce)
