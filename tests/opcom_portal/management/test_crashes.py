import subprocess
import sys

import pytest

from tests.support.databases import empty_database
from tests.support.messages import ROOT
from tests.support.server import clean_environment


@pytest.mark.database
def test_killed_processes_lose_and_double_nothing_and_two_servers_share_postgresql(tmp_path):
    with empty_database() as database:
        command = [sys.executable, "-m", "tests.crash", "--kills", "3", "--servers", "2" if database else "1"]
        done = subprocess.run(
            command, cwd=ROOT, env=clean_environment(tmp_path) | database, capture_output=True, text=True
        )
    assert done.returncode == 0, done.stderr[-3000:]
    assert "'web': 1, 'server': 1, 'jobs': 1" in done.stdout
