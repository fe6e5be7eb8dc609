"""Which invoices a payment settles, and what a payment order withholds (6.10, 6.11)."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import combinations
from typing import TypeVar

_Key = TypeVar("_Key")
_MOST_COMBINED = 12


def fill(amount: Decimal, open_amounts: Mapping[_Key, Decimal]) -> dict[_Key, Decimal]:
    """Spends the amount on each in turn, as far as it goes. What is left over is not in the result."""
    spent = {}
    for key, owed in open_amounts.items():
        part = min(amount, owed)
        if part > 0:
            spent[key] = part
            amount -= part
    return spent


def _adding_up_to(amount: Decimal, open_amounts: Mapping[_Key, Decimal]) -> Sequence[_Key]:
    oldest = list(open_amounts)[:_MOST_COMBINED]
    groups = (group for size in range(1, len(oldest) + 1) for group in combinations(oldest, size))
    return next((group for group in groups if sum(open_amounts[key] for key in group) == amount), ())


def apply(
    amount: Decimal, open_amounts: Mapping[_Key, Decimal], named: Iterable[_Key], hinted: Iterable[_Key] = ()
) -> dict[_Key, Decimal]:
    """A payer's money goes to the invoices it named, then to those that add up to the rest, then to those it
    hinted at with a bare number, then to the oldest. `open_amounts` is oldest first."""
    first = [key for key in named if key in open_amounts]
    others = {key: owed for key, owed in open_amounts.items() if key not in first}
    exact = _adding_up_to(amount - sum(open_amounts[key] for key in set(first)), others)
    order = dict.fromkeys([*first, *exact, *(key for key in hinted if key in others), *others])
    return fill(amount, {key: open_amounts[key] for key in order})


def references(text: str, series: Iterable[str]) -> list[tuple[str, int]]:
    """The series and numbers in a payment's text, with or without their leading zeros."""
    names = "|".join(map(re.escape, series))
    pattern = rf"({names})[\s\-/.:_]*(?:(?:NR|NO)\.?\s*)?0*([0-9]{{1,9}})(?![0-9])"
    return [(name, int(number)) for name, number in re.findall(pattern, text.upper())] if names else []


def bare_numbers(text: str) -> list[int]:
    """The whole numbers that stand alone in a payment's text, and are no part of a date or an amount."""
    return [int(number) for number in re.findall(r"(?<![\w./])[0-9]{1,9}(?![\w/]|[.,][0-9]{2}\b)", text)]


def withhold(payables: Mapping[_Key, Decimal], unpaid_tariffs: Decimal) -> dict[_Key, Decimal]:
    """6.10, 6.11: what is kept back from each of a seller's invoices, oldest first.

    An order never goes below zero, and tariffs that do not fit stay owed. The result is V_R1 = V_R2 (6.13.1).
    """
    return dict.fromkeys(payables, Decimal(0)) | fill(unpaid_tariffs, payables)
