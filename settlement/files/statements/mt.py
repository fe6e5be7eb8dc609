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
from settlement.files.statements.shapes import Movement, Statement, check_currency, ibans_in, in_lei

logging.getLogger("mt940").setLevel(logging.CRITICAL)  # its errors reach the user as faults

_AMOUNT = r"[0-9]+,[0-9]*(?![0-9.,])"
_SHAPES = {
    "61": rf"[0-9]{{6}}([0-9 ]{{4}})?R?[CD][A-Z]?{_AMOUNT}",
    "6[02][FM]": rf"[CD][0-9]{{6}}[A-Z]{{3}}{_AMOUNT}",
}


def _plain(day: date) -> date:
    return date(day.year, day.month, day.day)


def _movement(data: dict[str, Any], account: str) -> Movement:
    wrapped = "\n".join(filter(None, (data.get(name) for name in ("transaction_details", "extra_details"))))
    text = re.sub(r"[+?~^][0-9]{2}", "\n", unicodedata.normalize("NFC", wrapped).replace("\u00a0", " "))
    others = [code for code in ibans_in(text) if code != account]
    reference = data.get("customer_reference") or ""
    lines = [
        line
        for line in (*text.splitlines(), "" if reference.upper() == "NONREF" else f" {reference}")
        if line.strip()
    ]
    day, amount = _plain(data.get("entry_date") or data["date"]), in_lei(data["amount"].amount)
    return Movement(
        day, amount, "", next(iter(others), ""), "\n".join(lines), (data.get("bank_reference") or "").strip()
    )


def _statement(parsed: Any) -> Statement:
    def balance(end: str) -> Any:
        found = next(
            filter(
                None, (parsed.data.get(f"{kind}{end}_balance") for kind in ("final_", "intermediate_", ""))
            ),
            None,
        )
        if found is None:
            raise Refusal(_("A statement lacks its opening or closing balance. The file may be cut short."))
        check_currency(found.amount.currency)
        return found

    opening, closing = balance("opening"), balance("closing")
    account = next(iter(ibans_in(parsed.data.get("account_identification") or "")), "")
    movements = tuple(_movement(transaction.data, account) for transaction in parsed)
    days = [_plain(closing.date), *(each.day for each in movements)]
    number = "/".join(
        filter(None, (parsed.data.get(name) for name in ("statement_number", "sequence_number")))
    )
    return Statement(
        "mt940",
        account,
        number,
        min(days),
        max(days),
        in_lei(opening.amount.amount),
        in_lei(closing.amount.amount),
        movements,
    )


def read_mt940(data: bytes) -> list[Statement]:
    lines = [
        line.rstrip("\x03")
        for line in re.sub(
            r"\{4:(?=:)", "\n", decode(data.replace(b"\x01", b"").replace(b"\x03", b""))
        ).splitlines()
    ]
    faults = [
        Fault(
            _("The field “%(value)s” cannot be read.") % {"value": line[:40]},
            _("line %(line)s") % {"line": number},
        )
        for number, line in enumerate(lines, 1)
        for tag, shape in _SHAPES.items()
        if re.match(rf"\s*:{tag}:", line) and not re.match(rf"\s*:{tag}:{shape}", line, re.IGNORECASE)
    ]
    if faults:
        raise FileRefused(faults)
    text = "\n".join(
        line.lstrip() if re.match(r"\s+:[0-9]{2}[A-Z]?:", line) else line for line in lines if line.strip()
    )
    try:
        parsed = mt940.parse_statements(
            io.StringIO(text), processors={"post_transaction_details": []}, options=mt940.Options.all()
        )
        statements = [_statement(each) for each in parsed]
    except Refusal as refusal:
        raise FileRefused(str(refusal)) from refusal
    except (ValueError, RuntimeError, LookupError, AttributeError, ArithmeticError) as error:
        raise FileRefused(
            _("The MT940 file cannot be read: %(cause)s") % {"cause": str(error)[:120]}
        ) from error
    if not statements or sum(len(each.movements) for each in statements) != len(
        re.findall("(?m)^:61:", text)
    ):
        raise FileRefused(
            _("Some movements stand outside any statement. Each statement must start with :20:.")
        )
    return statements
