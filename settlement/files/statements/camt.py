"""ISO 20022 camt.053, in any version."""

import re
from datetime import date
from decimal import Decimal

from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets import xml
from opcom_portal.sheets.faults import Fault, FileRefused
from opcom_portal.sheets.grid import tidy
from settlement.files.statements.shapes import Movement, Statement, check_currency, ibans_in, in_lei

_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt")


def _amount(element: xml.Element, direction: str) -> Decimal:
    value = xml.text(element, *_AMOUNTS)
    if not re.fullmatch(r"[0-9]{1,18}(\.[0-9]{0,8})?", value):
        raise Refusal(_("“%(value)s” is not an amount in lei and bani.") % {"value": value[:40]})
    if direction not in ("CRDT", "DBIT"):
        raise Refusal(_("%(name)s cannot be “%(value)s”.") % {"name": "CdtDbtInd", "value": direction[:40]})
    check_currency(next(found for path in _AMOUNTS for found in xml.find_all(element, path)).get("Ccy"))
    return in_lei(Decimal(value) if direction == "CRDT" else -Decimal(value))


def _day(element: xml.Element, *names: str) -> date:
    value = xml.text(element, *(f"{name}/{kind}" for name in names for kind in ("Dt", "DtTm")))
    try:
        return date.fromisoformat(value[:10])
    except ValueError:
        raise Refusal(
            _("%(name)s cannot be “%(value)s”.") % {"name": names[0], "value": value[:40]}
        ) from None


def _movement(entry: xml.Element, details: xml.Element, amount: Decimal) -> Movement:
    other = "RltdPties/Dbtr" if amount > 0 else "RltdPties/Cdtr"
    paths = (
        "RmtInf/Ustrd",
        "RmtInf/Strd/CdtrRefInf/Ref",
        "RmtInf/Strd/RfrdDocInf/Nb",
        "Refs/EndToEndId",
        "AddtlTxInf",
    )
    found = [
        *(each for path in paths for each in xml.find_all(details, path)),
        *xml.find_all(entry, "AddtlNtryInf"),
    ]
    text = " ".join(words for each in found if (words := tidy(each.text or "")) != "NOTPROVIDED")
    iban = next(iter(ibans_in(xml.text(details, f"{other}Acct/Id/IBAN"))), "")
    name, reference = (
        xml.text(details, f"{other}/Nm", f"{other}/Pty/Nm"),
        xml.text(details, "Refs/AcctSvcrRef"),
    )
    return Movement(
        _day(entry, "BookgDt", "ValDt"), amount, name, iban, text, reference or xml.text(entry, "AcctSvcrRef")
    )


def _movements(entry: xml.Element) -> list[Movement]:
    """An entry that books several transactions together gives one movement for each."""
    direction, details = xml.text(entry, "CdtDbtInd"), xml.find_all(entry, "NtryDtls/TxDtls")
    amount = _amount(entry, direction)
    if len(details) < 2:
        return [_movement(entry, details[0] if details else entry, amount)]
    movements = [
        _movement(entry, each, _amount(each, xml.text(each, "CdtDbtInd") or direction)) for each in details
    ]
    if sum(each.amount for each in movements) != amount:
        raise Refusal(_("The transactions of this entry do not add up to it."))
    return movements


def _statement(element: xml.Element, faults: list[Fault]) -> Statement:
    balances, movements, days = {}, [], []
    for part in (*xml.find_all(element, "Bal"), *xml.find_all(element, "Ntry")):
        try:
            if code := xml.text(part, "Tp/CdOrPrtry/Cd"):
                balances[code] = _amount(part, xml.text(part, "CdtDbtInd"))
                days += [_day(part, "Dt")] if code == "CLBD" else []
            elif part.tag.endswith("Ntry") and xml.text(part, "Sts/Cd", "Sts") not in (
                "PDNG",
                "INFO",
                "FUTR",
            ):
                movements += _movements(part)
        except Refusal as refusal:
            faults.append(xml.fault(part, str(refusal)))
    days += [each.day for each in movements]
    if not days and not faults:
        faults.append(xml.fault(element, _("The statement has neither movements nor a closing balance.")))
    account = "".join(xml.text(element, "Acct/Id/IBAN").upper().split())
    span, opening = (
        (min(days, default=date.min), max(days, default=date.min)),
        balances.get("OPBD", balances.get("PRCD")),
    )
    return Statement(
        "camt.053", account, xml.text(element, "Id"), *span, opening, balances.get("CLBD"), tuple(movements)
    )


def read_camt(data: bytes) -> list[Statement]:
    faults: list[Fault] = []
    statements = [_statement(each, faults) for each in xml.find_all(xml.parse(data), "BkToCstmrStmt/Stmt")]
    if faults or not statements:
        raise FileRefused(faults or _("The XML file is not a camt.053 statement."))
    return statements
