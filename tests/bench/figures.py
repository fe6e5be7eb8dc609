"""One made-up October for the imbalance benchmarks: kWh and bani."""

from typing import NamedTuple

import numpy as np

INTERVALS = 2980


class MonthFigures(NamedTuple):
    """The energies have a row for each member. Everything has a column for each interval."""

    contracted: np.ndarray
    metered: np.ndarray
    deficit_prices: np.ndarray
    surplus_prices: np.ndarray
    system_imbalance: np.ndarray


def month(members):
    chance = np.random.default_rng(7)
    contracted = chance.integers(-40_000, 40_000, (members, INTERVALS))
    metered = contracted + chance.integers(-3000, 3000, contracted.shape)
    deficit_prices = chance.integers(-20_000, 300_000, INTERVALS)
    surplus_prices = deficit_prices - chance.integers(0, 60_000, INTERVALS)
    system_imbalance = chance.integers(-(10**5), 10**5, INTERVALS)
    return MonthFigures(contracted, metered, deficit_prices, surplus_prices, system_imbalance)
