import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="opcom-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ["OPCOM_DATA_DIR"] = _folder
os.environ["OPCOM_LOG_REQUESTS"] = "false"
for _name in ("OPCOM_DEMO", "OPCOM_SECOND_PERSON", "OPCOM_BASE_URL", "EMAIL_URL"):
    os.environ.pop(_name, None)

from opcom_portal.settings import *  # noqa: E402, F403
from opcom_portal.settings import DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, so that threads get connections of their own, as they do in real use.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
else:
    DATABASES["default"].setdefault("OPTIONS", {})["options"] = "-c synchronous_commit=off -c jit=off"
DATABASES["default"]["CONN_MAX_AGE"] = 0  # the live server's threads would keep the test database open
OPCOM_STAFF_SECOND_FACTOR = False  # the tests in tests/opcom_portal/accounts turn it on
OPCOM_IDLE_MINUTES, SESSION_COOKIE_AGE = 10**7, 10**9  # journeys jump over months
