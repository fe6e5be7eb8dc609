import json
import logging
import subprocess
import sys
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError
from django.utils import timezone
from django_q.models import OrmQ

from opcom_portal.demo.marker import mark_as_demo
from opcom_portal.logs import JsonFormatter
from opcom_portal.management import database
from opcom_portal.records.models import StoredFile
from tests.support.market import PASSWORD
from tests.support.server import clean_environment


@pytest.mark.slow
def test_behind_tls_the_deployment_check_is_clean_with_a_generated_secret(tmp_path):
    command = [sys.executable, "-m", "opcom_portal", "check", "--deploy", "--fail-level", "WARNING"]
    environment = clean_environment(tmp_path) | {"OPCOM_BASE_URL": "https://portal.example"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "no issues (0 silenced)" in done.stdout, done.stderr
    assert (tmp_path / "state/secret_key").stat().st_mode & 0o077 == 0


def test_serve_refuses_debug_plain_http_on_a_network_and_the_demos_database(
    market, client, settings, monkeypatch
):
    monkeypatch.setattr(database, "migrate", lambda: None)
    with pytest.raises(CommandError, match="in the clear"):
        call_command("serve", host="portal.example", port=0)
    mark_as_demo()
    with pytest.raises(CommandError, match="demo's database"):
        call_command("serve", port=0)
    assert client.post("/login/", {"username": "clerk", "password": PASSWORD}).status_code == 409
    settings.DEBUG = True
    with pytest.raises(CommandError, match="OPCOM_DEBUG"):
        call_command("serve", port=0)


def test_health_tells_late_jobs_and_a_lost_database(db, client, monkeypatch):
    assert client.get("/health/").json() == {"database": "ok", "files": "ok", "jobs": "ok"}
    OrmQ.objects.create(key="k", payload="", lock=timezone.now() - timedelta(hours=1))
    assert client.get("/health/").json()["jobs"] == "late"

    def fail(**_filters):
        raise OperationalError

    monkeypatch.setattr(OrmQ.objects, "filter", fail)
    assert client.get("/health/").status_code == 503


def test_each_request_has_the_policy_and_one_json_line_without_its_secrets(db, client, caplog):
    with caplog.at_level(logging.INFO, "opcom_portal.requests"):
        response = client.get("/password/set/MQ/a-secret-link/?q=secret")
    policy = response["Content-Security-Policy"]
    line = JsonFormatter().format(caplog.records[-1])
    assert policy.startswith("default-src 'none'; script-src 'self';") and "unsafe" not in policy
    assert (
        "secret" not in line
        and json.loads(line).items() >= {"status": 200, "request_id": response["X-Request-ID"]}.items()
    )


def test_a_failure_is_logged_without_the_secret_in_its_path(db, client):
    request = client.get("/password/set/MQ/a-secret-link/").wsgi_request
    record = logging.makeLogRecord({"msg": f"Internal Server Error: {request.path}", "request": request})
    assert "Error: /password/set/<" in JsonFormatter().format(record)


def test_health_tells_a_file_store_that_is_gone(db, client, settings, tmp_path):
    StoredFile.objects.create(name="a", path="a/b", size=0, sha256="")
    settings.MEDIA_ROOT = tmp_path / "gone"
    assert client.get("/health/").json()["files"] == "down"
