"""Imbalance settlement beside its peers. Their results are compared too, so that they do the same work."""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook

from balancing.files.notifications import read_notification
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import Grid
from opcom_portal.sheets.intervals.writing import KEYS, OutputColumn, OutputTable
from tests.bench import figures, peers
from tests.bench.timing import AT_LEAST, AT_MOST, Row, best_seconds

SMALL_BRP = 50
LARGE_BRP = 500
LIBREOFFICE_TOLERANCE_BANI = 100
"""Of a member's total for the month. The sheet rounds each value on its own, and not by largest remainder."""


def _notification_workbook(grid):
    powers = abs(figures.month(8).metered)
    columns = [
        OutputColumn("Cantitate (MW)", power, above=("Vânzare", f"PARTNER{number}"))
        for number, power in enumerate(powers)
    ]
    return OutputTable(
        "Notificare", grid, list(grid.days), columns, ("Tip Tranzacție", "Cod Partener")
    ).xlsx()


def _check_against_calamine(table, cells):
    """Every figure that the portal read must be its cell's, to the kW."""
    interval_rows = cells[-figures.INTERVALS :]
    their_columns = list(zip(*interval_rows, strict=True))[len(KEYS) :]
    for (_quarters, kilowatts), column in zip(table.columns.values(), their_columns, strict=True):
        assert kilowatts.tolist() == [Decimal(str(megawatts)) * 1000 for megawatts in column]


def reading():
    grid = Grid(Month(2024, 10))
    content = _notification_workbook(grid)

    def by_the_portal():
        return read_notification(content, grid.zone)

    def by_calamine():
        return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()

    ours, theirs = best_seconds(by_the_portal, by_calamine, turns=25)
    _check_against_calamine(by_the_portal(), by_calamine())
    name = f"Reading and checking a month's workbook ({ours * 1000:.0f} ms) ÷ bare calamine ({theirs * 1000:.0f} ms)"
    return Row(name, ours / theirs, AT_MOST, 3)


def run_portal(folder, *sizes):
    """The portal's month for a BRP of each size, and its peak memory in MB. It runs in a process of its own."""
    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
    environment |= {"OPCOM_DATA_DIR": str(folder), "DJANGO_SETTINGS_MODULE": "opcom_portal.settings"}
    command = [sys.executable, "-m", "tests.bench.portal_run", *map(str, sizes)]
    report = json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    months = {
        size: peers.SettledMonth(values=np.load(folder / f"values-{size}.npy"), **report[str(size)])
        for size in sizes
    }
    return months, report["megabytes"]


def check_against_baseline(ours, theirs):
    """Every member's value in every interval, its total and its stand-alone total must be equal to the ban."""
    assert np.array_equal(ours.values, theirs.values)
    assert ours.totals == theirs.totals
    assert ours.stand_alone_totals == theirs.stand_alone_totals


def _beside_libreoffice(ours, folder):
    program = shutil.which("soffice")
    if program is None:
        print("LibreOffice is not installed, so it is not compared.", file=sys.stderr)
        return
    seconds, their_totals = peers.libreoffice(program, SMALL_BRP, folder)
    for our_total, their_total in zip(ours.totals, their_totals, strict=True):
        assert abs(our_total - their_total) <= LIBREOFFICE_TOLERANCE_BANI
    yield Row(f"50 members: LibreOffice ({seconds:.1f} s) ÷ the portal", seconds / ours.seconds, AT_LEAST, 25)


def rows():
    yield reading()
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        months, megabytes = run_portal(folder, SMALL_BRP, LARGE_BRP)
        small = months[SMALL_BRP]
        large = months[LARGE_BRP]
        baseline = peers.row_per_interval(LARGE_BRP, folder)
        check_against_baseline(large, baseline)
        name = (
            f"500 members: row-per-interval Decimal ({baseline.seconds:.1f} s) ÷ "
            f"the portal ({large.seconds:.2f} s)"
        )
        yield Row(name, baseline.seconds / large.seconds, AT_LEAST, 20)
        yield Row("500 members: peak memory of the process (MB)", megabytes, AT_MOST, 500)
        yield Row(
            f"500 members ÷ 50 members ({small.seconds:.3f} s)", large.seconds / small.seconds, AT_MOST, 12
        )
        yield from _beside_libreoffice(small, folder)
