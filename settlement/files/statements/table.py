"""A statement as CSV or a workbook: a row for each movement, under a row of headings."""

import re
from decimal import Decimal

from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.dates import read_day
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.monthly import split_number
from opcom_portal.sheets.numbers import Numbers, is_number
from opcom_portal.sheets.reading import read_sheets
from settlement.files.statements.shapes import Movement, Statement, check_currency, ibans_in, in_lei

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
_DEBIT, _CREDIT = "d|db|dr|dbit|debit|plata|iesire|out", "c|cr|crdt|credit|incasare|intrare|in"
_MONEY = ("amount", "debit", "credit", "balance")


def _find_headings(sheet: Sheet) -> tuple[int, dict[str, int]] | None:
    for row in range(len(sheet.rows)):
        columns: dict[str, int] = {}
        for index, cell in sheet.filled(row).items():
            for key, pattern in _HEADINGS.items():
                if re.fullmatch(pattern, cell.folded):
                    columns.setdefault(key, index)
        if "day" in columns and ("amount" in columns or {"debit", "credit"} <= columns.keys()):
            return row, columns
    return None


def _directed(value: Decimal, direction: Cell, is_signed: bool) -> Decimal:
    """`is_signed` tells that the file's amounts carry their own sign."""
    if re.fullmatch(_DEBIT, direction.folded):
        return -abs(value)
    if is_signed or re.fullmatch(_CREDIT, direction.folded):
        return value
    message = _("“%(value)s” does not say whether the money came in or went out. Write Debit or Credit.")
    raise Refusal(message % {"value": direction.quoted})


def _amount(cells: dict[str, Cell], numbers: Numbers, is_signed: bool, faults: Faults) -> Decimal | None:
    given = [key for key in ("debit", "credit") if key in cells and cells[key].text] or [
        "amount" if "amount" in cells else "credit"
    ]
    parts = []
    for key in given:
        with faults.at(cells[key]):
            value = in_lei(numbers.read(cells[key]))
            if key == "amount" and "direction" in cells:
                value = _directed(value, cells["direction"], is_signed)
            parts.append(-abs(value) if key == "debit" else value)
    if len(parts) == 2 and all(parts):
        faults.add(cells["debit"], _("The row has both a debit and a credit."))
    return sum(parts, Decimal(0)) if len(parts) == len(given) else None


def _movement(cells: dict[str, Cell], numbers: Numbers, is_signed: bool, faults: Faults) -> Movement | None:
    name, iban, text, reference, currency = (
        cells[key].text if key in cells else "" for key in ("name", "iban", "text", "reference", "currency")
    )
    amount = _amount(cells, numbers, is_signed, faults)
    with faults.at(cells.get("currency")):
        check_currency(currency)
    with faults.at(cells["day"]):
        day = read_day(cells["day"])
        return (
            None
            if amount is None
            else Movement(
                day, amount, name, next(iter(ibans_in(iban) or ibans_in(text)), ""), text, reference
            )
        )
    return None


def _stated_balance(sheet: Sheet, row: int) -> tuple[str, Cell] | None:
    cells = list(sheet.filled(row).values())
    key = next(
        (key for key, pattern in _BALANCES.items() for cell in cells if re.match(pattern, cell.folded)), None
    )
    figures = [cell for cell in cells if is_number(cell)]
    return (key, figures[-1]) if key and figures else None


def read_table(data: bytes) -> Statement:
    tables = [
        (sheet, found) for sheet in read_sheets(data) if not sheet.hidden and (found := _find_headings(sheet))
    ]
    if len(tables) != 1:
        raise FileRefused(
            _("This is not MT940, camt.053 or one table with a date and an amount (or debit and credit).")
        )
    sheet, (top, columns) = tables[0]
    faults, stated, rows = Faults(sheet.name), {}, []
    for row in range(len(sheet.rows)):
        cells = {key: sheet.at(row, index) for key, index in columns.items()}
        is_sum = any(
            re.match("total|rulaj", cell.folded) for cell in sheet.filled(row).values()
        ) and not re.search("[0-9]", cells["day"].text)
        if row != top and (balance := _stated_balance(sheet, row)):
            stated[balance[0]] = balance[1]
        elif (
            row > top and not is_sum and any(cells[key].text for key in ("day", *_MONEY[:3]) if key in cells)
        ):
            if [cell.folded for cell in cells.values()] != [
                sheet.at(top, index).folded for index in columns.values()
            ]:
                rows.append(cells)
            if sheet.from_csv and max(sheet.filled(row)) >= len(sheet.rows[top]):
                faults.add(sheet.at(row, len(sheet.rows[top])), split_number())
    numbers = Numbers([*stated.values(), *(cells[key] for cells in rows for key in _MONEY if key in cells)])
    is_signed = any(cells["amount"].text.startswith(("-", "−")) for cells in rows if "amount" in cells)
    movements = [movement for cells in rows if (movement := _movement(cells, numbers, is_signed, faults))]
    if not rows:
        faults.add(None, _("The table has no lines."))
    faults.refuse_if_any()
    if movements[0].day > movements[-1].day:  # newest first
        rows, movements = rows[::-1], movements[::-1]
    balances: dict[str, Decimal] = {}
    running = {"opening": rows[0]["balance"], "closing": rows[-1]["balance"]} if "balance" in columns else {}
    for key, cell in ({key: cell for key, cell in running.items() if cell.text} | stated).items():
        with faults.at(cell):
            balances[key] = in_lei(numbers.read(cell)) - (
                movements[0].amount if key == "opening" and key not in stated else 0
            )
    faults.refuse_if_any()
    account = next(
        (code for row in range(top) for cell in sheet.filled(row).values() for code in ibans_in(cell.text)),
        "",
    )
    days = [each.day for each in movements]
    return Statement(
        "table",
        account,
        "",
        min(days),
        max(days),
        balances.get("opening"),
        balances.get("closing"),
        tuple(movements),
    )
