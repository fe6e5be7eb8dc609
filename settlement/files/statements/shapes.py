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
    found = re.findall(r"(?=(RO[0-9]{2}[A-Z]{4}[A-Z0-9]{16}))", "".join(text.upper().split()))
    return [code for code in found if std_iban.is_valid(code)]


def in_lei(amount: Decimal) -> Decimal:
    if abs(amount) >= 10**12 or amount != round_to(amount, 2):
        raise Refusal(_("“%(value)s” is not an amount in lei and bani.") % {"value": str(amount)[:40]})
    return round_to(amount, 2)


def check_currency(code: str | None) -> None:
    if code and code.upper() not in ("RON", "LEI"):
        raise Refusal(_("The currency is %(currency)s, and only RON is taken.") % {"currency": code[:10]})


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
        balances = {
            name: None if (value := getattr(self, name)) is None else str(value)
            for name in ("opening", "closing")
        }
        movements = [{name: str(value) for name, value in vars(each).items()} for each in self.movements]
        return {
            "account": self.account,
            "number": self.number,
            **balances,
            "adds_up": not self.difference,
            "movements": movements,
        }
