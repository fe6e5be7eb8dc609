"""A statement as it was read, whatever its format."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from stdnum import iban as std_iban

from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json


def ibans_in(text: str) -> list[str]:
    """Romanian IBANs with a right check digit, also where a space or a line break falls inside one."""
    candidates = re.findall(r"(?=(RO[0-9]{2}[A-Z]{4}[A-Z0-9]{16}))", "".join(text.upper().split()))
    return [code for code in candidates if std_iban.is_valid(code)]


def first_iban(text: str) -> str:
    """The first of `ibans_in`, or an empty text."""
    return next(iter(ibans_in(text)), "")


def in_lei(amount: Decimal) -> Decimal:
    """The amount with two decimals. Refuses a fraction of a ban, and an amount too large to be real."""
    if abs(amount) >= 10**12 or amount != round_to(amount, 2):
        message = _("“%(value)s” is not an amount in lei and bani.")
        raise Refusal(message % {"value": str(amount)[:40]}, code="bank.invalid_amount")
    return round_to(amount, 2)


def check_currency(code: str | None) -> None:
    if code and code.upper() not in ("RON", "LEI"):
        message = _("The currency is %(currency)s, and only RON is taken.")
        raise Refusal(message % {"currency": code[:10]}, code="bank.foreign_currency")


@dataclass(frozen=True)
class Movement:
    day: date
    amount: Decimal
    """Positive for money in."""
    name: str = ""
    iban: str = ""
    text: str = ""
    reference: str = ""
    """The bank's own, if it gives one."""

    def as_json(self) -> Json:
        return {name: str(value) for name, value in vars(self).items()}


@dataclass(frozen=True)
class Statement:
    format: str
    account: str
    number: str
    first_day: date
    last_day: date
    opening: Decimal | None
    closing: Decimal | None
    movements: tuple[Movement, ...]

    @property
    def difference(self) -> Decimal:
        """By how much the balances do not add up."""
        if self.opening is None or self.closing is None:
            return Decimal(0)
        return self.closing - self.opening - sum(movement.amount for movement in self.movements)

    def as_json(self) -> Json:
        return {
            "account": self.account,
            "number": self.number,
            "opening": None if self.opening is None else str(self.opening),
            "closing": None if self.closing is None else str(self.closing),
            "adds_up": not self.difference,
            "movements": [movement.as_json() for movement in self.movements],
        }
