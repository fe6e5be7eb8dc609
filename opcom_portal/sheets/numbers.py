"""Numbers as people write them. The decimal mark is decided once for a whole file, and never guessed."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from decimal import Context, Decimal

from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.grid import Cell, tidy

_LARGEST_QUANTITY = 10**9
_AS_SHOWN = Context(prec=15)  # a program that writes a number out as text leaves its binary noise in


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{other} '’])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    return re.compile(
        rf"(?=[{mark}]?[0-9])(?P<whole>{grouped}|[0-9]*)(?:[{mark}](?P<part>[0-9]*))?(?P<power>e[+-]?[0-9]{{1,2}})?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that fits it."""
    body = unicodedata.normalize("NFKC", tidy(text)).lower().replace("−", "-")
    body = body.removeprefix("'").removesuffix("mwh").strip()
    sign = ""
    if body.startswith("(") and body.endswith(")"):
        sign = "-"
        body = body[1:-1]
    elif body.startswith(("+", "-")):
        sign = body[0]
        body = body[1:].strip()
    by_mark = {}
    for mark, pattern in _PATTERNS.items():
        if len(body) <= 60 and (match := pattern.fullmatch(body)):
            whole = re.sub(r"[^0-9]", "", match["whole"])
            by_mark[mark] = Decimal(f"{sign}{whole or 0}.{match['part'] or 0}{match['power'] or ''}")
    return by_mark


def is_number(cell: Cell) -> bool:
    if isinstance(cell.value, str):
        return bool(readings(cell.value))
    return isinstance(cell.value, int | float) and not isinstance(cell.value, bool)


def parse(text: str, mark: str | None = None) -> Decimal:
    """The number in a text. `mark` is the decimal mark of the file it stands in, when that is known."""
    by_mark = readings(text)
    quoted = tidy(text)[:40]
    if not by_mark:
        raise Refusal(_("“%(value)s” is not a number.") % {"value": quoted}, code="figure.not_a_number")
    if mark in by_mark:
        return by_mark[mark]
    if mark:
        message = _(
            "“%(value)s” is written differently from the other numbers, whose decimal mark is “%(mark)s”."
        )
        raise Refusal(message % {"value": quoted, "mark": mark}, code="figure.other_decimal_mark")
    low = min(by_mark.values())
    high = max(by_mark.values())
    if low != high:
        message = _(
            "“%(value)s” is ambiguous: it may mean %(low)s or %(high)s. "
            "Write it without a thousands mark, and not with exactly three decimals."
        )
        low_text = language.number(low, grouped=False)
        high_text = language.number(high, grouped=False)
        raise Refusal(
            message % {"value": quoted, "low": low_text, "high": high_text}, code="figure.ambiguous"
        )
    return low


def check_quantity(value: Decimal) -> Decimal:
    """Gives back an amount of energy in MWh. Refuses one that is negative, or too large to be real."""
    if value < 0:
        message = _("The quantity %(value)s is negative.")
        raise Refusal(message % {"value": language.number(value)}, code="figure.negative")
    if value >= _LARGEST_QUANTITY:
        raise Refusal(_("The quantity is too large to be in MWh."), code="figure.too_large")
    return abs(value)


class Numbers:
    """Reads the figures of one file. Give it all the cells that should hold one."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        fits = (readings(cell.value) for cell in cells if isinstance(cell.value, str))
        votes = Counter(next(iter(by_mark)) for by_mark in fits if len(by_mark) == 1)
        self.mark = votes.most_common(1)[0][0] if votes else None

    def read(self, cell: Cell) -> Decimal:
        """The cell's figure. Refused if it is missing, is no number, or does not fit the file's decimal mark."""
        if not cell.text:
            raise Refusal(_("The figure is missing. Write 0 if there is none."), code="figure.missing")
        if isinstance(cell.value, str):
            return _AS_SHOWN.create_decimal(parse(cell.value, self.mark))
        if not is_number(cell):
            message = _("“%(value)s” is not a number.")
            raise Refusal(message % {"value": cell.quoted}, code="figure.not_a_number")
        if isinstance(cell.value, float) and not math.isfinite(cell.value):
            raise Refusal(_("The quantity is too large to be in MWh."), code="figure.too_large")
        return Decimal(cell.text)  # at the 15 significant digits that a spreadsheet shows

    def quantity(self, cell: Cell) -> Decimal:
        return check_quantity(self.read(cell))
