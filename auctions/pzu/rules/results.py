"""What is published of a day: the comments of art. 7 iv, and the averages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from auctions.pzu.rules.bids import Clock
from auctions.pzu.rules.clearing import NO_BIDS, NO_BUY, NO_CROSSING, NO_SELL
from opcom_portal.market.language import romanian_number
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json

UNDETERMINED = "Nedeterminat"
_LOWEST = "prețul minim al Ofertelor de Vânzare este de {lowest_sell} lei/MWh"
_HIGHEST = "prețul maxim al Ofertelor de Cumpărare este de {highest_buy} lei/MWh"
_COMMENTS = {
    NO_SELL: f"Oferta totală de vânzare este zero; {_HIGHEST}",
    NO_BUY: f"Oferta totală de cumpărare este zero; {_LOWEST}",
    NO_BIDS: "Ofertele totale de vânzare și de cumpărare sunt zero",
    NO_CROSSING: f"Curbele cererii și ofertei nu se intersectează; {_LOWEST}; {_HIGHEST}",
}


def comment(interval: Json) -> str:
    """The prescribed words, for an interval of a result."""
    prices = {
        key: interval[key] and romanian_number(Decimal(interval[key]), 2)
        for key in ("lowest_sell", "highest_buy")
    }
    return _COMMENTS.get(interval["undetermined"], "").format(**prices)


@dataclass(frozen=True)
class Average:
    name: str
    price: Decimal | None
    """The plain mean over the intervals that have a price."""
    energy: Decimal
    counted: int
    left_out: int


def energy(power: Decimal | str, clock: Clock) -> Fraction:
    return Fraction(Decimal(power)) * clock.minutes / 60


def averages(intervals: Sequence[Json], clock: Clock) -> list[Average]:
    def over(name: str, belongs: Callable[[int], bool]) -> Average:
        own = [each for each in intervals if belongs(each["interval"])]
        prices = [Fraction(each["price"]) for each in own if each["price"] is not None]
        mean = round_to(sum(prices, Fraction(0)) / len(prices), 2) if prices else None
        total = round_to(sum(energy(each["volume"], clock) for each in own), 3)
        return Average(f"ROPEX_DAM_{name}", mean, total, len(prices), len(own) - len(prices))

    return [
        over("Base", bool),
        over("Peak", clock.is_peak),
        over("Off_Peak", lambda number: not clock.is_peak(number)),
    ]


def value(power: Decimal | str, price: Decimal | str, clock: Clock) -> Decimal:
    """Of one trade, to the ban."""
    return round_to(energy(power, clock) * Fraction(price), 2)
