"""A real installation for the scripts that drive one over HTTP: the crash test and the benchmarks."""

import http.client
import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlencode

import django


@contextmanager
def installation():
    """Sets Django up on a new data folder, with the portal's own settings. A `DATABASE_URL` must be empty."""
    with tempfile.TemporaryDirectory(prefix="opcom-site-") as folder:
        os.environ.update(
            OPCOM_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="opcom_portal.settings", OPCOM_LOG_REQUESTS="false"
        )
        django.setup()
        django.conf.settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
        yield Path(folder)


class Server:
    def __init__(self, *options):
        self.options = options
        self.start()

    def start(self):
        command = [sys.executable, "-m", "opcom_portal", "serve", "--port", "0", *self.options]
        self.process, self._port = subprocess.Popen(command, stdout=subprocess.PIPE, text=True), None

    @property
    def port(self):
        while self._port is None:
            line = self.process.stdout.readline()
            assert line, "the server ended early"
            self._port = (match := re.search(r"listens on http://127\.0\.0\.1:(\d+)", line)) and int(match[1])
        return self._port

    def children(self, word=""):
        """The ids of its descendants whose command line has the word."""
        found, parents = [], [self.process.pid]
        while parents:
            for task in Path(f"/proc/{parents.pop()}/task").glob("*/children"):
                with suppress(OSError):
                    for child in map(int, task.read_text().split()):
                        parents.append(child)
                        found += [child] * (word in Path(f"/proc/{child}/cmdline").read_text())
        return found

    def kill(self, pids):
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def kill_all(self):
        self.kill([self.process.pid, *self.children()])
        self.process.wait()
        self.process.stdout.close()


def session_of(user):
    """The key of a session that has passed its password and, for staff, its second factor."""
    from django.test import Client
    from django_otp import DEVICE_ID_SESSION_KEY
    from django_otp.plugins.otp_totp.models import TOTPDevice

    (client := Client()).force_login(user)
    session = client.session
    if user.oversees:
        device, _made = TOTPDevice.objects.get_or_create(user=user, name="app", confirmed=True)
        session[DEVICE_ID_SESSION_KEY] = device.persistent_id
        session.save()
    return session.session_key


def request(port, session, path, form=None, headers=None):
    """The status and the text. With a form it is a POST."""
    token, connection = "t" * 32, http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    sent = {
        "Cookie": f"sessionid={session}; csrftoken={token}",
        "X-CSRFToken": token,
        "Accept-Language": "en",
        **(headers or {}),
    }
    sent["Content-Type"] = "application/x-www-form-urlencoded"
    try:
        connection.request("GET" if form is None else "POST", path, form and urlencode(form), sent)
        response = connection.getresponse()
        return response.status, response.read().decode(errors="replace")
    finally:
        connection.close()
