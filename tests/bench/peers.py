"""The plain ways to settle a month, to compare with. Each gives its seconds and the members' totals in bani."""

import csv
import sqlite3
import subprocess
import time
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from itertools import groupby

from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from tests.bench import figures

BAN = Decimal("0.01")


def _interval(imbalances, deficit, surplus):
    def alone(mwh):
        return mwh * (deficit if mwh < 0 else surplus)

    whole, volume = alone(sum(imbalances)), sum(map(abs, imbalances))
    gain = (whole - sum(map(alone, imbalances))) / volume if volume else 0
    exact = [mwh * (deficit - gain if mwh < 0 else surplus + gain) for mwh in imbalances]
    values = [each.quantize(BAN, ROUND_FLOOR) for each in exact]
    lacking = int((whole.quantize(BAN, ROUND_HALF_UP) - sum(values)) / BAN)
    for index in sorted(range(len(exact)), key=lambda i: values[i] - exact[i])[:lacking]:
        values[index] += BAN
    return [
        (value, alone(mwh).quantize(BAN, ROUND_HALF_UP))
        for value, mwh in zip(values, imbalances, strict=True)
    ]


def row_per_interval(members, folder):
    """Decimal, with a row for each member and interval in bare SQLite, both in and out."""
    contracted, metered, deficit, surplus, _system = (each.tolist() for each in figures.month(members))
    with sqlite3.connect(folder / "rows.sqlite3") as database:
        for table, columns in (("inputs", "contracted, metered"), ("results", "value, alone")):
            database.execute(f"create table {table} (interval, member, {columns}, unique (member, interval))")
        rows = (
            (i, m, f"{contracted[m][i]}E-3", f"{metered[m][i]}E-3")
            for m in range(members)
            for i in range(figures.INTERVALS)
        )
        database.executemany("insert into inputs values (?, ?, ?, ?)", rows)
    began, totals = time.perf_counter(), [0] * members
    with database:
        for interval, own in groupby(
            database.execute("select * from inputs order by interval, member"), key=lambda row: row[0]
        ):
            imbalances = [Decimal(row[3]) - Decimal(row[2]) for row in own]
            found = _interval(imbalances, deficit[interval] * BAN, surplus[interval] * BAN)
            totals = [total + value for total, (value, _alone) in zip(totals, found, strict=True)]
            rows = ((interval, member, str(value), str(alone)) for member, (value, alone) in enumerate(found))
            database.executemany("insert into results values (?, ?, ?, ?)", rows)
    database.close()
    return time.perf_counter() - began, [int(each * 100) for each in totals]


def libreoffice(program, members, folder):
    """Loading and recalculating the formulas of the procedure's Tables 1-3. Its start-up is measured and taken off."""
    contracted, metered, deficit, surplus, _system = figures.month(members)
    book = Workbook(write_only=True)
    totals, sheet = book.create_sheet(), book.create_sheet("m")
    sold, made, off, alone, value = (
        [get_column_letter(6 + part * members + m) for m in range(members)] for part in range(5)
    )
    totals.append([f"=SUM(m!{each}1:{each}{figures.INTERVALS})" for each in value])
    for r in range(1, figures.INTERVALS + 1):
        span = f"{off[0]}{r}:{off[-1]}{r}"
        row = [deficit[r - 1] / 100, surplus[r - 1] / 100, f"=SUM({span})", f"=C{r}*IF(C{r}<0,A{r},B{r})"]
        row += [f"=(D{r}-SUM({alone[0]}{r}:{alone[-1]}{r}))/SUMPRODUCT(ABS({span}))"]
        row += [*(contracted[:, r - 1] / 1000).tolist(), *(metered[:, r - 1] / 1000).tolist()]
        row += [f"={one}{r}-{other}{r}" for one, other in zip(made, sold, strict=True)]
        row += [f"={each}{r}*IF({each}{r}<0,A{r},B{r})" for each in off]
        sheet.append(row + [f"=ROUND({each}{r}*IF({each}{r}<0,A{r}-E{r},B{r}+E{r}),2)" for each in off])
    book.save(folder / "month.xlsx")
    Workbook().save(folder / "empty.xlsx")

    def seconds(name):
        began, profile = time.perf_counter(), f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [program, profile, "--headless", "--convert-to", "csv", f"{name}.xlsx"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - began

    _first, start_up, whole = map(seconds, ("empty", "empty", "month"))
    return whole - start_up, [
        round(float(each) * 100) for each in next(csv.reader([(folder / "month.csv").read_text()]))
    ]
