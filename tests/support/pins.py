"""Files of expected values that `make pins` rewrites, so that a change to them shows in a commit."""

import os

from tests.support.files import DATA


def pinned(name, present, *, keep_old=False):
    """The lines of the pinned file. Under `make pins`, the present lines are written to it first."""
    path = DATA / "pins" / name
    lines = path.read_text().splitlines() if path.exists() else []
    if os.environ.get("OPCOM_REWRITE_PINS"):
        lines = sorted({*present, *(lines if keep_old else ())})
        path.write_text("".join(f"{line}\n" for line in lines))
    return lines
