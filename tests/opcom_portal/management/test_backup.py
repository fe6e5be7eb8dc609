import json
import subprocess
import sys
import zipfile

import pytest

from tests.support.databases import empty_database
from tests.support.messages import ROOT
from tests.support.server import clean_environment

FILL = """
from django.db import transaction
from opcom_portal.records.operations import jobs
from tests.support import market, routes
with transaction.atomic():
    routes.fill(market.Market())
"""
GO_ON = """
from django.db import transaction
from django.utils import timezone
from opcom_portal.records.operations.uploads import issue_receipt
from opcom_portal.registry.models import User
print(transaction.atomic(issue_receipt)("test", actor=User.objects.first(), now=timezone.now()).pk)
"""


def contents(path):
    """PostgreSQL keeps a JSON object's keys in an order of its own."""
    with zipfile.ZipFile(path) as archive:
        return {
            name: [json.loads(line) for line in archive.read(name).splitlines()]
            if name.startswith("tables/")
            else archive.read(name)
            for name in archive.namelist()
            if name != "manifest.json"
        }


@pytest.mark.database
def test_a_market_goes_from_sqlite_through_a_backup_into_an_empty_installation_and_back_out(tmp_path):
    def portal(place, *words, expected=0, **variables):
        environment = clean_environment(tmp_path / place) | variables
        done = subprocess.run(
            [sys.executable, "-m", "opcom_portal", *map(str, words)],
            cwd=ROOT,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == expected and "Traceback" not in done.stderr, done.stderr[-2000:]
        return done.stdout + done.stderr

    first, second, damaged = (tmp_path / name for name in ("first.zip", "second.zip", "damaged.zip"))
    portal(
        "old",
        "shell",
        "-c",
        f"from django.core.management import call_command as c; c('migrate'){FILL}c('backup', {str(first)!r})",
    )
    with zipfile.ZipFile(first) as source, zipfile.ZipFile(damaged, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name) + b"x" * name.startswith("files/"))
    with empty_database() as database:
        assert "differs from its SHA-256" in portal("new", "restore", damaged, expected=1, **database)
        assert "Restored" in portal("new", "restore", first, **database)
        assert "is in use" in portal("new", "restore", first, expected=1, **database)
        printed = portal(
            "new",
            "shell",
            "-c",
            f"from django.core.management import call_command as c; c('verify'); c('backup', {str(second)!r}){GO_ON}",
            **database,
        )
    before = contents(first)
    assert contents(second) == before and first.stat().st_mode & 0o077 == 0
    assert (
        len(before["tables/records_document.jsonl"]) > 40
        and sum(name.startswith("files/") for name in before) > 10
    )
    assert (
        "ledger: ok" in printed and int(printed.split()[-1]) > before["tables/records_receipt.jsonl"][-1][0]
    )
