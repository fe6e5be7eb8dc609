"""A statement as CSV or a workbook: a row for each movement, under a row of headings."""

import re
from dataclasses import dataclass
from decimal import Decimal

from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.dates import read_day
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.monthly import split_number
from opcom_portal.sheets.numbers import Numbers, is_number
from opcom_portal.sheets.reading import read_sheets
from settlement.files.statements.shapes import Movement, Statement, check_currency, first_iban, in_lei

_IN_LEI = "( lei| ron)?"
_HEADINGS = {
    "day": "data( tranzactiei?| operatiunii| inregistrarii| procesarii| contabila)?|(booking |transaction )?date|day",
    "amount": f"(suma|valoare|amount){_IN_LEI}",
    "debit": f"(suma )?(debit|plati){_IN_LEI}",
    "credit": f"(suma )?(credit|incasari){_IN_LEI}",
    "direction": "d c|c d|debit credit|credit debit|sens|tip|type",
    "name": "(nume |denumire )?(partener|contrapartida|ordonator|beneficiar|platitor)( beneficiar| ordonator)?"
    "|counterparty|name|nume",
    "iban": "(cod |cont )?iban( partener| contrapartida| ordonator| beneficiar)?"
    "|cont (partener|contrapartida)|counterparty (iban|account)",
    "text": "detalii.*|descriere.*|explicati[ei]|description|details",
    "reference": "referinta.*|reference",
    "balance": f"(sold|balance)( contabil| final)?{_IN_LEI}",
    "currency": "moneda|valuta|currency",
}
_BALANCES = {
    "opening": r"sold(ul)? (initial|anterior)|opening balance",
    "closing": r"sold(ul)? final|closing balance",
}
_DEBIT = "d|db|dr|dbit|debit|plata|iesire|out"
_CREDIT = "c|cr|crdt|credit|incasare|intrare|in"
_AMOUNTS = ("amount", "debit", "credit")
_MONEY = (*_AMOUNTS, "balance")

_Row = dict[str, Cell]
"""A row's cells, by the keys of `_HEADINGS`."""


@dataclass(frozen=True)
class _Table:
    sheet: Sheet
    heading_row: int
    columns: dict[str, int]

    def cells(self, row: int) -> _Row:
        return {key: self.sheet.at(row, index) for key, index in self.columns.items()}


def _find_table(sheet: Sheet) -> _Table | None:
    for row in range(len(sheet.rows)):
        columns: dict[str, int] = {}
        for index, cell in sheet.filled(row).items():
            for key, pattern in _HEADINGS.items():
                if re.fullmatch(pattern, cell.folded):
                    columns.setdefault(key, index)
        if "day" in columns and ("amount" in columns or {"debit", "credit"} <= columns.keys()):
            return _Table(sheet, row, columns)
    return None


def _directed(value: Decimal, direction: Cell, is_signed: bool) -> Decimal:
    """`is_signed` tells that the file's amounts carry their own sign."""
    if re.fullmatch(_DEBIT, direction.folded):
        return -abs(value)
    if is_signed or re.fullmatch(_CREDIT, direction.folded):
        return value
    message = _("“%(value)s” does not say whether the money came in or went out. Write Debit or Credit.")
    raise Refusal(message % {"value": direction.quoted}, code="bank.unknown_direction")


def _amount(cells: _Row, numbers: Numbers, is_signed: bool, faults: Faults) -> Decimal | None:
    """Positive for money in. None, with a fault, if it cannot be read."""
    keys = [key for key in ("debit", "credit") if key in cells and cells[key].text]
    if not keys:
        keys = ["amount" if "amount" in cells else "credit"]
    parts = []
    for key in keys:
        with faults.at(cells[key]):
            value = in_lei(numbers.read(cells[key]))
            if key == "amount" and "direction" in cells:
                value = _directed(value, cells["direction"], is_signed)
            parts.append(-abs(value) if key == "debit" else value)
    if len(parts) == 2 and all(parts):
        faults.add(cells["debit"], _("The row has both a debit and a credit."))
    return sum(parts, Decimal(0)) if len(parts) == len(keys) else None


def _text(cells: _Row, key: str) -> str:
    return cells[key].text if key in cells else ""


def _movement(cells: _Row, numbers: Numbers, is_signed: bool, faults: Faults) -> Movement | None:
    amount = _amount(cells, numbers, is_signed, faults)
    with faults.at(cells.get("currency")):
        check_currency(_text(cells, "currency"))
    day = None
    with faults.at(cells["day"]):
        day = read_day(cells["day"])
    if day is None or amount is None:
        return None
    return Movement(
        day=day,
        amount=amount,
        name=_text(cells, "name"),
        iban=first_iban(_text(cells, "iban")) or first_iban(_text(cells, "text")),
        text=_text(cells, "text"),
        reference=_text(cells, "reference"),
    )


def _stated_balance(sheet: Sheet, row: int) -> tuple[str, Cell] | None:
    """If the row states the opening or the closing balance: which of them, and its cell."""
    cells = list(sheet.filled(row).values())
    figures = [cell for cell in cells if is_number(cell)]
    for key, pattern in _BALANCES.items():
        if figures and any(re.match(pattern, cell.folded) for cell in cells):
            return key, figures[-1]
    return None


def _is_sum(table: _Table, row: int) -> bool:
    says_total = any(re.match("total|rulaj", cell.folded) for cell in table.sheet.filled(row).values())
    return says_total and not re.search("[0-9]", table.cells(row)["day"].text)


def _split_rows(table: _Table, faults: Faults) -> tuple[list[_Row], dict[str, Cell]]:
    """The rows of movements, and the balances that are stated on rows of their own."""
    sheet = table.sheet
    headings = [cell.folded for cell in table.cells(table.heading_row).values()]
    width = len(sheet.rows[table.heading_row])
    rows = []
    stated = {}
    for row in range(len(sheet.rows)):
        if row != table.heading_row and (balance := _stated_balance(sheet, row)):
            key, cell = balance
            stated[key] = cell
            continue
        cells = table.cells(row)
        is_blank = not any(_text(cells, key) for key in ("day", *_AMOUNTS))
        if row <= table.heading_row or is_blank or _is_sum(table, row):
            continue
        if [cell.folded for cell in cells.values()] != headings:  # each page may repeat them
            rows.append(cells)
        if sheet.from_csv and max(sheet.filled(row)) >= width:
            faults.add(sheet.at(row, width), split_number())
    return rows, stated


def _balances(
    rows: list[_Row], stated: dict[str, Cell], first_amount: Decimal, numbers: Numbers, faults: Faults
) -> dict[str, Decimal]:
    """The opening and closing balances: as they are stated, or else from the running balance."""
    running = {"opening": rows[0].get("balance"), "closing": rows[-1].get("balance")}
    cells = {key: cell for key, cell in running.items() if cell is not None and cell.text} | stated
    balances = {}
    for key, cell in cells.items():
        with faults.at(cell):
            balances[key] = in_lei(numbers.read(cell))
    if "opening" in balances and "opening" not in stated:
        balances["opening"] -= first_amount  # a running balance is the one after its movement
    return balances


def _account(table: _Table) -> str:
    """The first IBAN above the headings."""
    for row in range(table.heading_row):
        for cell in table.sheet.filled(row).values():
            if iban := first_iban(cell.text):
                return iban
    return ""


def _only_table(data: bytes) -> _Table:
    candidates = [_find_table(sheet) for sheet in read_sheets(data) if not sheet.hidden]
    tables = [table for table in candidates if table]
    if len(tables) != 1:
        raise FileRefused(
            _("This is not MT940, camt.053 or one table with a date and an amount (or debit and credit).")
        )
    return tables[0]


def read_table(data: bytes) -> Statement:
    table = _only_table(data)
    faults = Faults(table.sheet.name)
    rows, stated = _split_rows(table, faults)
    numbers = Numbers([*stated.values(), *(cells[key] for cells in rows for key in _MONEY if key in cells)])
    is_signed = any(_text(cells, "amount").startswith(("-", "−")) for cells in rows)
    readings = [_movement(cells, numbers, is_signed, faults) for cells in rows]
    if not rows:
        faults.add(None, _("The table has no lines."))
    faults.refuse_if_any()
    movements = [movement for movement in readings if movement]
    if movements[0].day > movements[-1].day:  # newest first
        rows.reverse()
        movements.reverse()
    balances = _balances(rows, stated, movements[0].amount, numbers, faults)
    faults.refuse_if_any()
    days = [movement.day for movement in movements]
    return Statement(
        format="table",
        account=_account(table),
        number="",
        first_day=min(days),
        last_day=max(days),
        opening=balances.get("opening"),
        closing=balances.get("closing"),
        movements=tuple(movements),
    )
