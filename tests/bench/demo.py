import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from tests.support.server import running


def rows():
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with running([sys.executable, "-m", "opcom_portal", "demo"], Path(folder)) as (address, *_rest):
            urllib.request.urlopen(f"{address}/login/").read()
            yield "First start of the demo, to its first page (s)", time.perf_counter() - began, "≤", 45
