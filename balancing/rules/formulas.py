"""4.1 j: how metering points add up to a member's production and consumption."""

from collections.abc import Mapping, Sequence

import numpy as np

from balancing.rules.allocation import Whole
from opcom_portal.market.typed_records import Record


class FormulaTerm(Record):
    """A metering point that is added to, or subtracted from, one side of a formula."""

    way: str
    """`production` or `consumption`."""
    sign: int
    code: str
    name: str = ""


def _sum_of(way: str, terms: Sequence[FormulaTerm], readings: Mapping[str, Whole]) -> Whole:
    return np.asarray(sum(term.sign * readings[term.code] for term in terms if term.way == way))


def production_and_consumption(
    terms: Sequence[FormulaTerm], readings: Mapping[str, Whole]
) -> tuple[Whole, Whole]:
    """From each point's readings, by its code. Negative production counts as consumption, and the reverse."""
    production = _sum_of("production", terms, readings)
    consumption = _sum_of("consumption", terms, readings)
    below_zero = np.minimum(production, 0) + np.minimum(consumption, 0)
    return production - below_zero, consumption - below_zero
