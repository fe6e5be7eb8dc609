"""Imbalance settlement beside its peers. Their results are compared too, so that they do the same work."""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

from python_calamine import CalamineWorkbook

from balancing.files.notifications import read_notification
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import Grid
from opcom_portal.sheets.intervals.writing import Out, Written
from tests.bench import figures, peers


def _portal(folder, *sizes):
    given = {"OPCOM_DATA_DIR": str(folder), "DJANGO_SETTINGS_MODULE": "opcom_portal.settings"}
    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"} | given
    command = [sys.executable, "-m", "tests.bench.portal_run", *map(str, sizes)]
    return json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)


def reading():
    grid, powers = Grid(Month(2024, 10)), abs(figures.month(8)[1])
    columns = [Out("Cantitate (MW)", each, above=("Vânzare", f"PARTNER{n}")) for n, each in enumerate(powers)]
    content = Written("Notificare", grid, list(grid.days), columns, ("Tip Tranzacție", "Cod Partener")).xlsx()

    def bare():
        return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()

    both = (lambda: read_notification(content, grid.zone), bare)
    turns = [[timeit.timeit(each, number=1) for each in both] for _turn in range(25)]
    ours, theirs = map(min, zip(*turns, strict=True))
    return (
        f"Reading and checking a month's workbook ({ours * 1000:.0f} ms) ÷ bare calamine ({theirs * 1000:.0f} ms)",
        ours / theirs,
        "≤",
        3,
    )


def rows():
    yield reading()
    with tempfile.TemporaryDirectory() as name:
        ours = _portal(folder := Path(name), 50, 500)
        small, large = (ours[size]["seconds"] for size in ("50", "500"))
        seconds, totals = peers.row_per_interval(500, folder)
        # Decimal's 28 digits can split a tie that exact arithmetic keeps.
        assert max(abs(a - b) for a, b in zip(totals, ours["500"]["totals"], strict=True)) <= 10
        yield (
            f"500 members: row-per-interval Decimal ({seconds:.1f} s) ÷ the portal ({large:.2f} s)",
            seconds / large,
            "≥",
            20,
        )
        yield "500 members: peak memory of the process (MB)", ours["megabytes"], "≤", 500
        yield f"500 members ÷ 50 members ({small:.3f} s)", large / small, "≤", 12
        if (program := shutil.which("soffice")) is None:
            print("LibreOffice is not installed, so it is not compared.", file=sys.stderr)
            return
        seconds, totals = peers.libreoffice(program, 50, folder)
        assert max(abs(a - b) for a, b in zip(totals, ours["50"]["totals"], strict=True)) <= 100
        yield f"50 members: LibreOffice ({seconds:.1f} s) ÷ the portal", seconds / small, "≥", 25
