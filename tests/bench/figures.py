"""One made-up October for the imbalance benchmarks: kWh and bani."""

import numpy as np

INTERVALS = 2980


def month(members):
    """Contracted and metered energy by member, and the deficit price, surplus price and system imbalance."""
    chance = np.random.default_rng(7)
    contracted = chance.integers(-40_000, 40_000, (members, INTERVALS))
    metered = contracted + chance.integers(-3000, 3000, contracted.shape)
    deficit = chance.integers(-20_000, 300_000, INTERVALS)
    surplus, system = (
        deficit - chance.integers(0, 60_000, INTERVALS),
        chance.integers(-(10**5), 10**5, INTERVALS),
    )
    return contracted, metered, deficit, surplus, system
