"""The `opcom-portal` command: `manage.py`, installed."""

import gc
import os
import secrets
import sys

_STATELESS = {"calculate", "check_file", "help", "--help", "-h", "version", "--version"}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    gc.set_threshold(50_000, 20, 20)  # Django makes very many short-lived objects, above all in migrating
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "opcom_portal.settings")
    if command == "demo":
        os.environ["OPCOM_DEMO"] = "true"
    if command in _STATELESS:
        os.environ["OPCOM_STATELESS"] = "true"
        os.environ.setdefault("OPCOM_SECRET_KEY", secrets.token_urlsafe())

    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    try:
        import opcom_portal.settings  # noqa: F401  (Django would hide the cause behind "unknown command")
    except (ImproperlyConfigured, ValueError) as error:
        sys.exit(f"opcom-portal: a setting is wrong: {error}")
    try:
        execute_from_command_line(["opcom-portal", *sys.argv[1:]])
    except ImproperlyConfigured as error:
        sys.exit(f"opcom-portal: {error}")
