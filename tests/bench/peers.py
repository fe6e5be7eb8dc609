"""The plain ways to settle a month, to compare with. Each gives its seconds and its results in bani."""

import csv
import sqlite3
import subprocess
import time
from contextlib import closing
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from itertools import groupby
from typing import NamedTuple

import numpy as np
from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from tests.bench import figures
from tests.bench.timing import seconds_of

BAN = Decimal("0.01")


class SettledMonth(NamedTuple):
    seconds: float
    values: np.ndarray
    """A row for each member, and a column for each interval."""
    totals: list[int]
    stand_alone_totals: list[int]


def _settle_interval(imbalances, deficit_price, surplus_price):
    """Each member's value, and its value as a BRP of its own."""

    def stand_alone(mwh):
        return mwh * (deficit_price if mwh < 0 else surplus_price)

    brp_value = stand_alone(sum(imbalances))
    volume = sum(map(abs, imbalances))
    gain = (brp_value - sum(map(stand_alone, imbalances))) / volume if volume else 0
    unrounded = [mwh * (deficit_price - gain if mwh < 0 else surplus_price + gain) for mwh in imbalances]
    values = [value.quantize(BAN, ROUND_FLOOR) for value in unrounded]
    lacking_bani = int((brp_value.quantize(BAN, ROUND_HALF_UP) - sum(values)) / BAN)
    by_remainder = sorted(range(len(values)), key=lambda member: values[member] - unrounded[member])
    for member in by_remainder[:lacking_bani]:
        values[member] += BAN
    return [
        (value, stand_alone(mwh).quantize(BAN, ROUND_HALF_UP))
        for value, mwh in zip(values, imbalances, strict=True)
    ]


def _store_inputs(database, month):
    contracted = month.contracted.tolist()
    metered = month.metered.tolist()
    rows = (
        (interval, member, f"{contracted[member][interval]}E-3", f"{metered[member][interval]}E-3")
        for member in range(len(contracted))
        for interval in range(figures.INTERVALS)
    )
    with database:
        for table, columns in (("inputs", "contracted, metered"), ("results", "value, alone")):
            database.execute(f"create table {table} (interval, member, {columns}, unique (member, interval))")
        database.executemany("insert into inputs values (?, ?, ?, ?)", rows)


def _settle_rows(database, members, deficit_prices, surplus_prices):
    """Stores a result for each row of input, and gives the members' totals."""
    totals = [0] * members
    with database:
        inputs = database.execute("select * from inputs order by interval, member")
        for interval, rows in groupby(inputs, key=lambda row: row[0]):
            imbalances = [
                Decimal(metered) - Decimal(contracted) for _interval, _member, contracted, metered in rows
            ]
            settled = _settle_interval(
                imbalances, deficit_prices[interval] * BAN, surplus_prices[interval] * BAN
            )
            totals = [total + value for total, (value, _alone) in zip(totals, settled, strict=True)]
            results = (
                (interval, member, str(value), str(alone)) for member, (value, alone) in enumerate(settled)
            )
            database.executemany("insert into results values (?, ?, ?, ?)", results)
    return totals


def _stored_bani(database, column):
    """Every text in the results has two decimals, so without its point it is the figure in bani."""
    query = f"select cast(replace({column}, '.', '') as integer) from results order by member, interval"
    bani = np.fromiter((figure for (figure,) in database.execute(query)), np.int64)
    return bani.reshape(-1, figures.INTERVALS)


def row_per_interval(members, folder):
    """Decimal, with a row for each member and interval in bare SQLite, both in and out."""
    month = figures.month(members)
    deficit_prices = month.deficit_prices.tolist()
    surplus_prices = month.surplus_prices.tolist()
    with closing(sqlite3.connect(folder / "rows.sqlite3")) as database:
        _store_inputs(database, month)
        began = time.perf_counter()
        totals = _settle_rows(database, members, deficit_prices, surplus_prices)
        seconds = time.perf_counter() - began
        return SettledMonth(
            seconds=seconds,
            values=_stored_bani(database, "value"),
            totals=[int(total * 100) for total in totals],
            stand_alone_totals=_stored_bani(database, "alone").sum(axis=1).tolist(),
        )


def _member_columns(members, block):
    """After five columns for the BRP, the sheet has blocks of one column for each member."""
    return [get_column_letter(6 + block * members + member) for member in range(members)]


def _workbook_of_formulas(members):
    """The first sheet has each member's total. The second has a row for each interval.

    There, A and B are the deficit and surplus prices, C and D the BRP's imbalance and value, and E the gain for a MWh.
    """
    month = figures.month(members)
    book = Workbook(write_only=True)
    totals = book.create_sheet()
    sheet = book.create_sheet("m")
    contracted = _member_columns(members, 0)
    metered = _member_columns(members, 1)
    imbalances = _member_columns(members, 2)
    stand_alone = _member_columns(members, 3)
    values = _member_columns(members, 4)
    totals.append([f"=SUM(m!{column}1:{column}{figures.INTERVALS})" for column in values])
    for interval in range(figures.INTERVALS):
        row = interval + 1
        all_imbalances = f"{imbalances[0]}{row}:{imbalances[-1]}{row}"
        all_stand_alone = f"{stand_alone[0]}{row}:{stand_alone[-1]}{row}"
        cells = [
            month.deficit_prices[interval] / 100,
            month.surplus_prices[interval] / 100,
            f"=SUM({all_imbalances})",
            f"=C{row}*IF(C{row}<0,A{row},B{row})",
            f"=(D{row}-SUM({all_stand_alone}))/SUMPRODUCT(ABS({all_imbalances}))",
            *(month.contracted[:, interval] / 1000).tolist(),
            *(month.metered[:, interval] / 1000).tolist(),
        ]
        cells += [f"={made}{row}-{sold}{row}" for made, sold in zip(metered, contracted, strict=True)]
        cells += [f"={column}{row}*IF({column}{row}<0,A{row},B{row})" for column in imbalances]
        cells += [
            f"=ROUND({column}{row}*IF({column}{row}<0,A{row}-E{row},B{row}+E{row}),2)"
            for column in imbalances
        ]
        sheet.append(cells)
    return book


def libreoffice(program, members, folder):
    """Its seconds to load and recalculate the formulas of the procedure's Tables 1-3, and the members' totals.

    Its start-up is measured on an empty workbook, and taken off.
    """
    _workbook_of_formulas(members).save(folder / "month.xlsx")
    Workbook().save(folder / "empty.xlsx")

    def convert(name):
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [program, profile, "--headless", "--convert-to", "csv", f"{name}.xlsx"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    convert("empty")  # the first start also makes the profile
    start_up = seconds_of(lambda: convert("empty"))
    whole = seconds_of(lambda: convert("month"))
    totals = next(csv.reader([(folder / "month.csv").read_text()]))
    return whole - start_up, [round(float(total) * 100) for total in totals]
