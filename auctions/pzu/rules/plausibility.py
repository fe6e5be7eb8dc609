"""The measures by which a bid is compared with what is usual. Quantities are in kW, and prices in bani for a MWh."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction

from auctions.pzu.rules.bids import BUY, Clock, Limits, Step, Steps
from opcom_portal.market.rounding import round_to, to_units


def on_side(steps: Steps, side: str) -> dict[int, tuple[Step, ...]]:
    """One side's steps, by interval."""
    return {interval: side_steps for (interval, name), side_steps in steps.items() if name == side}


def powers(steps: Steps, side: str) -> dict[int, int]:
    """All the kW on one side of each interval."""
    return {
        interval: sum(quantity for quantity, _price in side_steps)
        for interval, side_steps in on_side(steps, side).items()
    }


def peak(steps: Steps, side: str) -> int:
    """The most kW that one side has in any interval."""
    return max(powers(steps, side).values(), default=0)


def megawatt_hours(kilowatts: Iterable[int], clock: Clock) -> Decimal:
    """The energy of holding each of these powers for one interval."""
    return round_to(Fraction(sum(kilowatts) * clock.minutes, 60 * 1000), 3)


def energy_on(steps: Steps, side: str, clock: Clock) -> Decimal:
    """All the MWh that a bid offers, or asks for."""
    return megawatt_hours(powers(steps, side).values(), clock)


def _lei(kilowatts_times_bani: int, clock: Clock) -> Decimal:
    return round_to(Fraction(kilowatts_times_bani * clock.minutes, 60 * 1000 * 100), 2)


def value_as_bid(steps: Iterable[Step], clock: Clock) -> Decimal:
    """What the steps are worth at their own prices, in lei and without a sign."""
    return _lei(sum(quantity * abs(price) for quantity, price in steps), clock)


def takes_any_price(price: int, limits: Limits) -> bool:
    """A step at a price limit names no price of its own: it takes the market's."""
    return price in (to_units(limits.lowest, 2), to_units(limits.highest, 2))


def steps_priced(steps: Steps, side: str, is_chosen: Callable[[int], bool]) -> list[tuple[int, Step]]:
    """One side's steps whose price passes the test, each with its interval."""
    return [
        (interval, step)
        for interval, side_steps in on_side(steps, side).items()
        for step in side_steps
        if is_chosen(step[1])
    ]


def furthest_price(steps: Steps, side: str, limits: Limits) -> int:
    """How far from zero one side's prices go, leaving out those at a limit."""
    named = steps_priced(steps, side, lambda price: not takes_any_price(price, limits))
    return max((abs(price) for _interval, (_quantity, price) in named), default=0)


def wholly_negative(steps: Steps, side: str, limits: Limits) -> dict[int, tuple[Step, ...]]:
    """The intervals in which one side names only prices below zero. A step at a limit names none."""
    return {
        interval: side_steps
        for interval, side_steps in on_side(steps, side).items()
        if all(price < 0 and not takes_any_price(price, limits) for _quantity, price in side_steps)
    }


def greatest_cost(steps: Steps, clock: Clock, limits: Limits, market_price: int) -> Decimal:
    """The most that the bidder could have to pay, in lei. A seller pays when the price is negative.

    A step that takes any price counts at `market_price`, since the limit says nothing of what it will cost.
    """
    total = 0
    for (_interval, side), side_steps in steps.items():
        sign = 1 if side == BUY else -1
        accepted = 0
        costs = [0]
        for quantity, price in sorted(side_steps, key=lambda step: -sign * step[1]):
            accepted += quantity
            to_pay = sign * price
            if takes_any_price(price, limits):
                to_pay = min(to_pay, sign * market_price)
            costs.append(accepted * to_pay)
        total += max(costs)
    return _lei(total, clock)
