"""What is published of a day: each interval's totals, the notice and comments of art. 7, and the averages."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from auctions.pzu.rules.bids import Clock, spans
from auctions.pzu.rules.clearing import NO_BIDS, NO_BUY, NO_CROSSING, NO_SELL
from auctions.pzu.rules.records import ClearingResult, IntervalTotals
from opcom_portal.market.language import romanian_number
from opcom_portal.market.rounding import round_to

UNDETERMINED = "Nedeterminat"
_LOWEST = "prețul minim al Ofertelor de Vânzare este de {lowest_sell} lei/MWh"
_HIGHEST = "prețul maxim al Ofertelor de Cumpărare este de {highest_buy} lei/MWh"
_COMMENTS = {
    NO_SELL: f"Oferta totală de vânzare este zero; {_HIGHEST}",
    NO_BUY: f"Oferta totală de cumpărare este zero; {_LOWEST}",
    NO_BIDS: "Ofertele totale de vânzare și de cumpărare sunt zero",
    NO_CROSSING: f"Curbele cererii și ofertei nu se intersectează; {_LOWEST}; {_HIGHEST}",
}


def _price_in_romanian(price: Decimal | None) -> str:
    return "" if price is None else romanian_number(price, 2)


def prescribed_comment(interval: IntervalTotals) -> str:
    """The words that art. 7 iv prescribes for an interval without a price. Empty for one that has a price."""
    if interval.undetermined is None:
        return ""
    return _COMMENTS[interval.undetermined].format(
        lowest_sell=_price_in_romanian(interval.lowest_sell),
        highest_buy=_price_in_romanian(interval.highest_buy),
    )


class PublicInterval(IntervalTotals):
    """An interval as anyone may see it: a row of the procedure's Tables 2 and 3."""

    time: str

    @property
    def comment(self) -> str:
        return prescribed_comment(self)


def public_intervals(result: ClearingResult, clock: Clock) -> list[PublicInterval]:
    """Every interval of the result, without what each party traded."""
    rows = []
    for interval in result.intervals:
        totals = {name: getattr(interval, name) for name in IntervalTotals.model_fields}
        rows.append(PublicInterval(time=clock.label(interval.interval), **totals))
    return rows


@dataclass(frozen=True)
class NoticeLine:
    """Neighbouring intervals without a price, which are in the same situation and at the same best prices."""

    intervals: str
    """Such as `6–7`."""
    time: str
    first: PublicInterval
    """Its situation, best prices and comment hold for the whole line."""


def notice_lines(result: ClearingResult, clock: Clock) -> list[NoticeLine]:
    """What a notice says of the intervals without a price (art. 7 ii a, b and d)."""

    def circumstances(interval: PublicInterval) -> tuple[object, ...]:
        return interval.undetermined, interval.lowest_sell, interval.highest_buy

    lines = []
    for _circumstances, group in groupby(public_intervals(result, clock), circumstances):
        neighbours = list(group)
        if neighbours[0].undetermined:
            numbers = [neighbour.interval for neighbour in neighbours]
            lines.append(NoticeLine(spans(numbers), clock.label(numbers[0], numbers[-1]), neighbours[0]))
    return lines


def energy(power: Decimal | str, clock: Clock) -> Fraction:
    """The MWh that so many MW make in one of the day's intervals."""
    return Fraction(Decimal(power)) * clock.minutes / 60


def value(power: Decimal | str, price: Decimal | str, clock: Clock) -> Decimal:
    """The value in lei of trading so many MW for one interval, rounded to the ban."""
    return round_to(energy(power, clock) * Fraction(price), 2)


@dataclass(frozen=True)
class Average:
    name: str
    price: Decimal | None
    """The plain mean over the intervals that have a price."""
    energy: Decimal
    counted: int
    left_out: int


def _average(name: str, intervals: Sequence[IntervalTotals], clock: Clock) -> Average:
    prices = [Fraction(interval.price) for interval in intervals if interval.price is not None]
    return Average(
        name=name,
        price=round_to(sum(prices, Fraction(0)) / len(prices), 2) if prices else None,
        energy=round_to(sum(energy(interval.volume, clock) for interval in intervals), 3),
        counted=len(prices),
        left_out=len(intervals) - len(prices),
    )


def day_averages(intervals: Sequence[IntervalTotals], clock: Clock) -> list[Average]:
    """The base, peak and off-peak indices, in that order."""
    peak = [totals for totals in intervals if clock.is_peak(totals.interval)]
    off_peak = [totals for totals in intervals if not clock.is_peak(totals.interval)]
    return [
        _average("ROPEX_DAM_Base", intervals, clock),
        _average("ROPEX_DAM_Peak", peak, clock),
        _average("ROPEX_DAM_Off_Peak", off_peak, clock),
    ]


@dataclass(frozen=True)
class Withdrawal:
    """That a day's published results were withdrawn, and why."""

    withdrawn_at: datetime
    reason: str
    corrected_at: datetime | None
    """When the new version was published. None until it is."""
