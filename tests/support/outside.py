import os
from pathlib import Path

import pytest


def outside(name):
    """A path among other people's data and schemas, which are not part of the project."""
    folder = os.environ.get("OPCOM_OUTSIDE_DATA")
    if not folder:
        pytest.skip("OPCOM_OUTSIDE_DATA is not set")
    return Path(folder) / name
