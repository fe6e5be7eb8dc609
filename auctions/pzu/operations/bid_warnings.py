"""Compares a bid with what is known. It reads one company's rows and a few totals, whatever the market's size."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from statistics import median_low

from auctions.pzu import parameters, warnings
from auctions.pzu.labels import SIDE_LABELS
from auctions.pzu.models import Day
from auctions.pzu.queries import bids, clearings, history
from auctions.pzu.rules import plausibility
from auctions.pzu.rules.bids import BUY, SELL, SIDES, Limits, Steps, spans
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards import thresholds
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.records.safeguards.warnings import RaisedWarning
from opcom_portal.registry.models import Company, Licence


@dataclass(frozen=True)
class _Comparison:
    """A whole bid, and what it is compared with."""

    day: Day
    company: Company
    steps: Steps
    usual_bids: list[Steps]
    market: history.RecentMarket | None
    limits: Limits
    factor: Decimal

    def usual_on(self, side: str) -> list[Steps]:
        return [bid for bid in self.usual_bids if plausibility.on_side(bid, side)]

    def energy_on(self, side: str) -> Decimal:
        return plausibility.energy_on(self.steps, side, self.day.clock)

    def value_on(self, side: str) -> Decimal:
        by_interval = plausibility.on_side(self.steps, side)
        return plausibility.value_as_bid(
            (step for steps in by_interval.values() for step in steps), self.day.clock
        )


def _megawatts(kilowatts: int) -> Decimal:
    """Without trailing zeros: `9,670.000` is easily misread where the two separators swap roles."""
    return from_units(kilowatts, 3).normalize()


def _excess(bid: _Comparison, side: str, most: Decimal) -> tuple[Decimal, dict[str, object]] | None:
    """The value of the intervals with more than `most` MW, and the facts about them. None if there are none."""
    powers = plausibility.powers(bid.steps, side)
    too_large = {interval: power for interval, power in powers.items() if power > most * 1000}
    if not too_large:
        return None
    steps = [step for interval in too_large for step in bid.steps[interval, side]]
    value = plausibility.value_as_bid(steps, bid.day.clock)
    return value, {
        "side": SIDE_LABELS[side],
        "power": _megawatts(max(too_large.values())),
        "intervals": spans(list(too_large)),
        "energy": plausibility.megawatt_hours(too_large.values(), bid.day.clock).normalize(),
        "value": value,
    }


def _first_quantity_warnings(bid: _Comparison, side: str) -> Iterator[RaisedWarning]:
    most = parameters.LARGE_FIRST_QUANTITY.on(bid.day.day)
    if bid.market:
        most = min(most, bid.market.largest_volume * bid.factor)
    most = max(most, parameters.SMALL_QUANTITY.on(bid.day.day))
    if excess := _excess(bid, side, most):
        value, facts = excess
        yield warnings.LARGE_FIRST_QUANTITY.raised(
            size=value, company=bid.company, most=most.normalize(), **facts
        )


def _quantity_warnings(bid: _Comparison, side: str) -> Iterator[RaisedWarning]:
    usual_bids = bid.usual_on(side)
    if not usual_bids:
        yield from _first_quantity_warnings(bid, side)
        return
    usual = _megawatts(median_low(plausibility.peak(steps, side) for steps in usual_bids))
    peak = _megawatts(plausibility.peak(bid.steps, side))
    most = max(usual * bid.factor, parameters.SMALL_QUANTITY.on(bid.day.day))
    if excess := _excess(bid, side, most):
        value, facts = excess
        yield warnings.LARGE_QUANTITY.raised(size=value, company=bid.company, usual=usual, **facts)
    elif peak * parameters.WRONG_UNIT.on(bid.day.day) < usual:
        yield warnings.SMALL_QUANTITY.raised(
            size=bid.value_on(side),
            company=bid.company,
            side=SIDE_LABELS[side],
            power=peak,
            usual=usual,
            energy=bid.energy_on(side).normalize(),
        )


def _furthest_ordinary_price(bid: _Comparison, side: str) -> Decimal:
    """In lei/MWh, on either side of zero. A price that the company habitually bids is ordinary too."""
    ordinary = parameters.ORDINARY_PRICE.on(bid.day.day)
    furthest = max(ordinary, bid.market.highest_price * bid.factor) if bid.market else ordinary * bid.factor
    habits = [plausibility.furthest_price(steps, side, bid.limits) for steps in bid.usual_on(side)]
    return max(furthest, from_units(median_low(habits or [0]), 2))


def _far_price_warnings(bid: _Comparison, side: str) -> Iterator[RaisedWarning]:
    most = _furthest_ordinary_price(bid, side)
    most_bani = int(most * 100)

    def is_far(price: int) -> bool:
        return abs(price) > most_bani and not plausibility.takes_any_price(price, bid.limits)

    far_steps = plausibility.steps_priced(bid.steps, side, is_far)
    if not far_steps:
        return
    steps = [step for _interval, step in far_steps]
    value = plausibility.value_as_bid(steps, bid.day.clock)
    facts: dict[str, object] = {
        "side": SIDE_LABELS[side],
        "price": from_units(max((price for _quantity, price in steps), key=abs), 2),
        "intervals": spans([interval for interval, _step in far_steps]),
        "value": value,
    }
    if bid.market:
        yield warnings.FAR_PRICE.raised(
            size=value, company=bid.company, recent=bid.market.highest_price, **facts
        )
    else:
        yield warnings.FAR_FIRST_PRICE.raised(size=value, company=bid.company, most=most.normalize(), **facts)


def _negative_price_warnings(bid: _Comparison, side: str) -> Iterator[RaisedWarning]:
    """Many sellers bid below zero, so a seller is doubted only once its own bids have shown that it does not."""
    usual_bids = bid.usual_on(side)
    if side == SELL and not usual_bids:
        return
    if any(plausibility.steps_priced(usual, side, lambda price: price < 0) for usual in usual_bids):
        return
    negative = plausibility.wholly_negative(bid.steps, side, bid.limits)
    steps = [step for side_steps in negative.values() for step in side_steps]
    if steps:
        yield warnings.NEGATIVE_PRICE.raised(
            size=plausibility.value_as_bid(steps, bid.day.clock),
            company=bid.company,
            side=SIDE_LABELS[side],
            intervals=spans(list(negative)),
            price=from_units(min(price for _quantity, price in steps), 2),
            energy=plausibility.megawatt_hours(
                (quantity for quantity, _price in steps), bid.day.clock
            ).normalize(),
        )


def _market_price(bid: _Comparison) -> Decimal:
    return bid.market.highest_price if bid.market else parameters.ORDINARY_PRICE.on(bid.day.day)


def _tiny_price_warnings(bid: _Comparison) -> Iterator[RaisedWarning]:
    """Only a buyer's best price counts: it is ordinary to sell at next to nothing, or to buy more when it is cheap."""
    least_bani = _market_price(bid) * 100 / parameters.WRONG_UNIT.on(bid.day.day)
    best_prices = {
        interval: max(price for _quantity, price in steps)
        for interval, steps in plausibility.on_side(bid.steps, BUY).items()
    }
    tiny = {interval: price for interval, price in best_prices.items() if 0 < price < least_bani}
    if tiny:
        powers = plausibility.powers(bid.steps, BUY)
        energy = plausibility.megawatt_hours((powers[interval] for interval in tiny), bid.day.clock)
        yield warnings.TINY_PRICE.raised(
            size=energy * _market_price(bid),
            company=bid.company,
            price=from_units(max(tiny.values()), 2),
            intervals=spans(list(tiny)),
            energy=energy.normalize(),
        )


def _side_warnings(bid: _Comparison, side: str) -> Iterator[RaisedWarning]:
    if bid.usual_on(side):
        return
    kinds = history.licence_kinds(bid.day, bid.company)
    licensed_sides = {SELL if kind == Licence.Kind.PRODUCER else BUY for kind in kinds}
    value = bid.value_on(side)
    facts: dict[str, object] = {"side": SIDE_LABELS[side], "energy": bid.energy_on(side).normalize()}
    if kinds and side not in licensed_sides:
        licences = [Licence.Kind(kind) for kind in kinds]
        yield warnings.SIDE_AGAINST_LICENCE.raised(
            size=value, company=bid.company, licences=licences, **facts
        )
    elif bid.usual_bids:
        yield warnings.SIDE_AGAINST_HISTORY.raised(size=value, company=bid.company, **facts)


def _guarantee_warnings(bid: _Comparison) -> Iterator[RaisedWarning]:
    cover = history.cover(bid.day, bid.company)
    if cover is None:
        return
    cost = plausibility.greatest_cost(bid.steps, bid.day.clock, bid.limits, to_units(_market_price(bid), 2))
    if cost > cover:
        yield warnings.BEYOND_GUARANTEE.raised(size=cost - cover, company=bid.company, cost=cost, cover=cover)


def _arrival_warnings(bid: _Comparison, arrival: Arrival | None, now: datetime) -> Iterator[RaisedWarning]:
    yield from thresholds.arrival_warnings(arrival, now)
    if arrival and clearings.was_cleared_after(bid.day, arrival.at):
        yield warnings.RECORDED_AFTER_CLEARING.raised(
            size=sum((bid.value_on(side) for side in SIDES), Decimal(0)),
            company=bid.company,
            energy=sum((bid.energy_on(side) for side in SIDES), Decimal(0)).normalize(),
            received=arrival.at,
        )


def warnings_of(
    day: Day, company: Company, whole_bid: Steps, arrival: Arrival | None, now: datetime
) -> list[RaisedWarning]:
    """All that looks wrong in the bid that would be in force."""
    bid = _Comparison(
        day=day,
        company=company,
        steps=whole_bid,
        usual_bids=history.usual_bids(day, company),
        market=history.recent_market(day),
        limits=parameters.limits_on(day.day),
        factor=thresholds.FACTOR.on(day.day),
    )
    raised = [*_arrival_warnings(bid, arrival, now), *_guarantee_warnings(bid), *_tiny_price_warnings(bid)]
    for side in SIDES:
        if plausibility.on_side(whole_bid, side):
            raised += [
                *_quantity_warnings(bid, side),
                *(list(_far_price_warnings(bid, side)) or _negative_price_warnings(bid, side)),
                *_side_warnings(bid, side),
            ]
    return raised


def not_yet_accepted(day: Day, company: Company, raised: list[RaisedWarning]) -> list[RaisedWarning]:
    """Leaves out what was accepted, with the same figures, for the bid in force. Changing another part asks nothing."""
    present = bids.latest_bid(day.pk, company) if raised else None
    if present is None:
        return raised
    accepted = [(row.code, row.facts) for row in accepted_warnings([present]) if row.was_shown]
    return [warning for warning in raised if (warning.code, warning.facts) not in accepted]
