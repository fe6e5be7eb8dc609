"""Every version of the rules for settling a month. A released version stays, so that its runs can be verified.

This is the only list of them. The portal's runs, their explanations and the `imbalance` calculation all look up
their arithmetic here by a version's number, so one number cannot mean two things.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from balancing.rules import allocation
from balancing.rules.allocation import ImbalanceShares, Prices, Whole
from opcom_portal.market.refusal import Refusal


@dataclass(frozen=True)
class Rules:
    """One version. The functions of the same names in `allocation` say what each step does."""

    share: Callable[[Whole, Prices, int], ImbalanceShares]
    revised: Callable[[Prices, Whole, Whole, int], tuple[list[int], list[int]]]
    counted: Callable[[Whole, Whole, Whole, int], NDArray[np.bool_]]
    contributions: Callable[[Whole, Whole, Whole, int], list[int]]
    share_extra: Callable[[int, list[int]], list[int]]


RULES = {
    1: Rules(
        share=allocation.share,
        revised=allocation.revised,
        counted=allocation.counted,
        contributions=allocation.contributions,
        share_extra=allocation.share_extra,
    ),
}


def rules_of(version: int | None = None) -> Rules:
    """That version of the rules, or else today's. Refuses a version that is not listed."""
    if version is None:
        version = max(RULES)
    if version not in RULES:
        message = f"this portal does not know version {version} of the rules for imbalance"
        raise Refusal(message, code="calculation.unknown_rules")
    return RULES[version]
