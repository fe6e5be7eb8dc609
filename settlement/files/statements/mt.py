"""SWIFT MT940. Field :86: differs by bank, so it is searched as text."""

import io
import logging
import re
import unicodedata
from datetime import date
from typing import Any

import mt940

from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.faults import Fault, FileRefused
from opcom_portal.sheets.reading import decode
from settlement.files.statements.shapes import (
    Movement,
    Statement,
    check_currency,
    first_iban,
    ibans_in,
    in_lei,
)

logging.getLogger("mt940").setLevel(logging.CRITICAL)  # its errors reach the user as faults

_AMOUNT = r"[0-9]+,[0-9]*(?![0-9.,])"
_SHAPES = {
    "61": rf"[0-9]{{6}}([0-9 ]{{4}})?R?[CD][A-Z]?{_AMOUNT}",
    "6[02][FM]": rf"[CD][0-9]{{6}}[A-Z]{{3}}{_AMOUNT}",
}


def _plain_date(day: date) -> date:
    """The parser gives a subclass of its own."""
    return date(day.year, day.month, day.day)


def _details(fields: dict[str, Any]) -> str:
    """The movement's text, with a line for each of the bank's numbered subfields."""
    parts = [fields[name] for name in ("transaction_details", "extra_details") if fields.get(name)]
    text = unicodedata.normalize("NFC", "\n".join(parts)).replace("\u00a0", " ")
    return re.sub(r"[+?~^][0-9]{2}", "\n", text)


def _movement(fields: dict[str, Any], account: str) -> Movement:
    details = _details(fields)
    lines = details.splitlines()
    customer_reference = fields.get("customer_reference") or ""
    if customer_reference.upper() != "NONREF":
        lines.append(f" {customer_reference}")
    return Movement(
        day=_plain_date(fields.get("entry_date") or fields["date"]),
        amount=in_lei(fields["amount"].amount),
        iban=next((iban for iban in ibans_in(details) if iban != account), ""),
        text="\n".join(line for line in lines if line.strip()),
        reference=(fields.get("bank_reference") or "").strip(),
    )


def _balance(parsed: Any, end: str) -> Any:
    """The statement's `opening` or `closing` balance, be it final or that of one page."""
    for prefix in ("final_", "intermediate_", ""):
        if balance := parsed.data.get(f"{prefix}{end}_balance"):
            check_currency(balance.amount.currency)
            return balance
    message = _("A statement lacks its opening or closing balance. The file may be cut short.")
    raise Refusal(message, code="bank.balance_missing")


def _statement(parsed: Any) -> Statement:
    opening = _balance(parsed, "opening")
    closing = _balance(parsed, "closing")
    account = first_iban(parsed.data.get("account_identification") or "")
    movements = tuple(_movement(transaction.data, account) for transaction in parsed)
    days = [_plain_date(closing.date), *(movement.day for movement in movements)]
    numbers = [parsed.data[name] for name in ("statement_number", "sequence_number") if parsed.data.get(name)]
    return Statement(
        format="mt940",
        account=account,
        number="/".join(numbers),
        first_day=min(days),
        last_day=max(days),
        opening=in_lei(opening.amount.amount),
        closing=in_lei(closing.amount.amount),
        movements=movements,
    )


def _lines(data: bytes) -> list[str]:
    """The file's lines, without SWIFT's control characters, and with the first field out of its envelope."""
    text = decode(data.replace(b"\x01", b"").replace(b"\x03", b""))
    return [line.rstrip("\x03") for line in re.sub(r"\{4:(?=:)", "\n", text).splitlines()]


def _check_amounts(lines: list[str]) -> None:
    """Refuses the movements and balances that the parser would read wrongly or pass over."""
    faults = []
    for number, line in enumerate(lines, 1):
        for tag, shape in _SHAPES.items():
            if re.match(rf"\s*:{tag}:", line) and not re.match(rf"\s*:{tag}:{shape}", line, re.IGNORECASE):
                message = _("The field “%(value)s” cannot be read.") % {"value": line[:40]}
                faults.append(Fault(message, _("line %(line)s") % {"line": number}))
    if faults:
        raise FileRefused(faults)


def _parse(text: str) -> list[Statement]:
    try:
        parsed_statements = mt940.parse_statements(
            io.StringIO(text), processors={"post_transaction_details": []}, options=mt940.Options.all()
        )
        return [_statement(parsed) for parsed in parsed_statements]
    except Refusal as refusal:
        raise FileRefused(str(refusal)) from refusal
    except (ValueError, RuntimeError, LookupError, AttributeError, ArithmeticError) as error:
        message = _("The MT940 file cannot be read: %(cause)s")
        raise FileRefused(message % {"cause": str(error)[:120]}) from error


def _unindented(line: str) -> str:
    """The parser finds a field only at the start of a line."""
    return line.lstrip() if re.match(r"\s+:[0-9]{2}[A-Z]?:", line) else line


def read_mt940(data: bytes) -> list[Statement]:
    lines = _lines(data)
    _check_amounts(lines)
    text = "\n".join(_unindented(line) for line in lines if line.strip())
    statements = _parse(text)
    movements_read = sum(len(statement.movements) for statement in statements)
    if not statements or movements_read != len(re.findall("(?m)^:61:", text)):
        raise FileRefused(
            _("Some movements stand outside any statement. Each statement must start with :20:.")
        )
    return statements
