"""ISO 20022 camt.053, in any version."""

import re
from datetime import date
from decimal import Decimal

from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets import xml
from opcom_portal.sheets.faults import Fault, FileRefused
from opcom_portal.sheets.grid import tidy
from settlement.files.statements.shapes import Movement, Statement, check_currency, first_iban, in_lei

_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt")
_TEXTS = (
    "RmtInf/Ustrd",
    "RmtInf/Strd/CdtrRefInf/Ref",
    "RmtInf/Strd/RfrdDocInf/Nb",
    "Refs/EndToEndId",
    "AddtlTxInf",
)
_NOT_BOOKED = ("PDNG", "INFO", "FUTR")


def _amount(element: xml.Element, direction: str) -> Decimal:
    value = xml.text(element, *_AMOUNTS)
    if not re.fullmatch(r"[0-9]{1,18}(\.[0-9]{0,8})?", value):
        message = _("“%(value)s” is not an amount in lei and bani.")
        raise Refusal(message % {"value": value[:40]}, code="bank.invalid_amount")
    if direction not in ("CRDT", "DBIT"):
        message = _("%(name)s cannot be “%(value)s”.")
        raise Refusal(message % {"name": "CdtDbtInd", "value": direction[:40]}, code="bank.unknown_direction")
    amount_elements = [amount for path in _AMOUNTS for amount in xml.find_all(element, path)]
    check_currency(amount_elements[0].get("Ccy"))
    return in_lei(Decimal(value) if direction == "CRDT" else -Decimal(value))


def _day(element: xml.Element, *names: str) -> date:
    value = xml.text(element, *(f"{name}/{kind}" for name in names for kind in ("Dt", "DtTm")))
    try:
        return date.fromisoformat(value[:10])
    except ValueError:
        message = _("%(name)s cannot be “%(value)s”.")
        raise Refusal(message % {"name": names[0], "value": value[:40]}, code="bank.invalid_day") from None


def _text(entry: xml.Element, details: xml.Element) -> str:
    elements = [element for path in _TEXTS for element in xml.find_all(details, path)]
    elements += xml.find_all(entry, "AddtlNtryInf")
    texts = [tidy(element.text or "") for element in elements]
    return " ".join(text for text in texts if text != "NOTPROVIDED")


def _movement(entry: xml.Element, details: xml.Element, amount: Decimal) -> Movement:
    other_side = "RltdPties/Dbtr" if amount > 0 else "RltdPties/Cdtr"
    return Movement(
        day=_day(entry, "BookgDt", "ValDt"),
        amount=amount,
        name=xml.text(details, f"{other_side}/Nm", f"{other_side}/Pty/Nm"),
        iban=first_iban(xml.text(details, f"{other_side}Acct/Id/IBAN")),
        text=_text(entry, details),
        reference=xml.text(details, "Refs/AcctSvcrRef") or xml.text(entry, "AcctSvcrRef"),
    )


def _movements(entry: xml.Element) -> list[Movement]:
    """An entry that books several transactions together gives one movement for each."""
    direction = xml.text(entry, "CdtDbtInd")
    transactions = xml.find_all(entry, "NtryDtls/TxDtls")
    amount = _amount(entry, direction)
    if len(transactions) < 2:
        return [_movement(entry, transactions[0] if transactions else entry, amount)]
    movements = [
        _movement(entry, details, _amount(details, xml.text(details, "CdtDbtInd") or direction))
        for details in transactions
    ]
    if sum(movement.amount for movement in movements) != amount:
        message = _("The transactions of this entry do not add up to it.")
        raise Refusal(message, code="bank.entry_does_not_add_up")
    return movements


def _statement(element: xml.Element, faults: list[Fault]) -> Statement:
    balances: dict[str, Decimal] = {}
    movements: list[Movement] = []
    days: list[date] = []
    for part in (*xml.find_all(element, "Bal"), *xml.find_all(element, "Ntry")):
        balance_code = xml.text(part, "Tp/CdOrPrtry/Cd")
        try:
            if balance_code:
                balances[balance_code] = _amount(part, xml.text(part, "CdtDbtInd"))
                if balance_code == "CLBD":
                    days.append(_day(part, "Dt"))
            elif part.tag.endswith("Ntry") and xml.text(part, "Sts/Cd", "Sts") not in _NOT_BOOKED:
                movements += _movements(part)
        except Refusal as refusal:
            faults.append(xml.fault(part, str(refusal)))
    days += [movement.day for movement in movements]
    if not days and not faults:
        faults.append(xml.fault(element, _("The statement has neither movements nor a closing balance.")))
    return Statement(
        format="camt.053",
        account="".join(xml.text(element, "Acct/Id/IBAN").upper().split()),
        number=xml.text(element, "Id"),
        first_day=min(days, default=date.min),
        last_day=max(days, default=date.min),
        opening=balances.get("OPBD", balances.get("PRCD")),
        closing=balances.get("CLBD"),
        movements=tuple(movements),
    )


def read_camt(data: bytes) -> list[Statement]:
    faults: list[Fault] = []
    elements = xml.find_all(xml.parse(data), "BkToCstmrStmt/Stmt")
    statements = [_statement(element, faults) for element in elements]
    if faults or not statements:
        raise FileRefused(faults or _("The XML file is not a camt.053 statement."))
    return statements
