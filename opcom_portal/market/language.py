"""Messages and figures in the reader's language, for code that knows no Django.

Everything is English until the portal plugs its translator in with `use`.
"""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from opcom_portal.market.rounding import round_to

_ROMANIAN_MARKS = str.maketrans(",.", ".,")

_translate: Callable[[str], str] = str
_language: Callable[[], str | None] = str


def use(translate: Callable[[str], str], language: Callable[[], str | None]) -> None:
    global _translate, _language
    _translate = translate
    _language = language


def gettext(message: str) -> str:
    return _translate(message)


def is_romanian() -> bool:
    return _language() == "ro"


def number(value: Decimal | int | str, places: int | None = None, *, grouped: bool = True) -> str:
    """`1.234,5` in Romanian and `1,234.5` in English. Without `places`, only the decimals that matter."""
    exact = Decimal(value)
    rounded = exact.normalize() if places is None else round_to(exact, places)
    text = format(rounded, ",f" if grouped else "f")
    return text.translate(_ROMANIAN_MARKS) if is_romanian() else text


def romanian_number(value: Decimal, places: int) -> str:
    """For official texts, whatever the reader's language."""
    return format(round_to(value, places), ",f").translate(_ROMANIAN_MARKS)


def day(value: date) -> str:
    return f"{value:%d.%m.%Y}"
