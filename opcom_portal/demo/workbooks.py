"""Filled files that a demo visitor can upload, in one folder for each login."""

from pathlib import Path

from django.conf import settings

from opcom_portal.demo.logins import LOGINS


def folder(login: str) -> Path:
    return settings.OPCOM_DATA_DIR / "workbooks" / login


def keep(login: str, name: str, content: bytes) -> None:
    folder(login).mkdir(parents=True, exist_ok=True)
    (folder(login) / name).write_bytes(content)


def names_for(login: str) -> list[str]:
    return sorted(path.name for path in folder(login).glob("*")) if login in LOGINS else []
