"""What looks wrong in ANRE's products, price limits and starting terms."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.pcsu import parameters
from auctions.pcsu.models import Auction, Product
from auctions.pcsu.queries.precedents import ClosingPrices, last_closing_prices
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.rules.inputs import Decrement
from auctions.pcsu.rules.state import BAND
from opcom_portal.market.rounding import percent_of, round_to
from opcom_portal.records.safeguards.thresholds import FACTOR, is_far
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind

Limits = Mapping[str, tuple[Decimal, Decimal, int]]
"""By product: the lower limit, the upper limit and the indicative offers' VMO."""
_DAYTIME = range(6, 22)

SHORT_PEAK = warning_kind(
    "pcsu.short_peak",
    _(
        "%(product)s has only %(hours)s of the quarter's %(all)s hours (%(times)s), so each MW of it is "
        "%(hours)s MWh. Check its days and hours."
    ),
)
NIGHT_PEAK = warning_kind(
    "pcsu.night_peak",
    _(
        "%(product)s falls mostly between 22:00 and 06:00 (%(times)s), and each MW of it is %(hours)s MWh. "
        "Check that the hours are on the 24-hour clock."
    ),
)
PRICE_FAR_FROM_LAST = warning_kind(
    "pcsu.price_far_from_last",
    _(
        "%(product)s: %(figure)s is %(price)s lei/MWh, while %(auction)s closed at %(known)s. "
        "One MW for the quarter would cost %(cost)s lei instead of %(known_cost)s."
    ),
)
PRICE_UNUSUAL = warning_kind(
    "pcsu.price_unusual",
    _(
        "%(product)s: %(figure)s is %(price)s lei/MWh, while usual prices are from %(least)s to %(most)s. "
        "One MW for the quarter would cost %(cost)s lei."
    ),
)
LIMITS_FAR_APART = warning_kind(
    "pcsu.limits_far_apart",
    _(
        "%(product)s: the limits of %(low)s and %(high)s lei/MWh are far apart. "
        "One MW for the quarter would cost %(gap)s lei more at the upper one."
    ),
)
PEAK_BELOW_BAND = warning_kind(
    "pcsu.peak_below_band",
    _(
        "%(product)s: the upper limit of %(price)s lei/MWh is below band's %(band)s, which is %(gap)s lei less "
        "for each MW. Check that the rows are not swapped."
    ),
)
VOLUME_ABOVE_DEMAND = warning_kind(
    "pcsu.volume_above_demand",
    _(
        "%(product)s: one seller could offer %(volume)s MW, or %(energy)s MWh, "
        "while all buyers together ask for %(demand)s MW."
    ),
)
VOLUME_STARVES_DEMAND = warning_kind(
    "pcsu.volume_starves_demand",
    _(
        "%(product)s: with a VMO of %(volume)s MW the admitted sellers can offer only %(supply)s MW of the "
        "%(demand)s MW asked for. %(energy)s MWh would stay unbought."
    ),
)
STEEP_DECREMENT = warning_kind(
    "pcsu.steep_decrement",
    _(
        "From an excess of %(excess)s the price falls by %(percent)s percent in one round, while up to %(usual)s "
        "is usual. That takes %(fall)s lei/MWh off band's starting price."
    ),
)
CLOSE_BROUGHT_FORWARD = warning_kind(
    "pcsu.close_brought_forward",
    _(
        "Sellers were told that they have until %(announced)s for indicative offers and guarantees. "
        "They would have only until %(corrected)s."
    ),
)


def about_closing_time(auction: Auction, corrected: datetime) -> Iterator[RaisedWarning]:
    """It also catches a correction that was proposed before the time was extended."""
    announced = auction.indicative_until
    if announced and corrected < announced:
        yield CLOSE_BROUGHT_FORWARD.raised(size=1, announced=announced, corrected=corrected)


def _cost(product: Product, price: Decimal) -> Decimal:
    """Of one MW through the quarter, in lei."""
    return round_to(price * product.hours, 2)


def about_products(preparation: Preparation) -> Iterator[RaisedWarning]:
    band, *peaks = preparation.products
    fewest_hours = percent_of(band.hours, parameters.SHORTEST_PEAK.on_or_default(preparation.today))
    for peak in peaks:
        facts = {"product": peak, "hours": Decimal(peak.hours), "times": peak.times}
        by_night = [hour for hour in peak.clock_hours if hour not in _DAYTIME]
        if peak.hours < fewest_hours:
            yield SHORT_PEAK.raised(size=peak.hours, company=None, all=Decimal(band.hours), **facts)
        elif 2 * len(by_night) > len(peak.clock_hours):
            yield NIGHT_PEAK.raised(size=peak.hours, company=None, **facts)


def _about_price(
    preparation: Preparation, last: ClosingPrices | None, product: Product, figure: object, price: Decimal
) -> Iterator[RaisedWarning]:
    """Compares with the last closing price or, where there is none, with the range of usual prices."""
    today = preparation.today
    cost = _cost(product, price)
    facts = {"product": product, "figure": figure, "price": round_to(price, 2), "cost": cost}
    if last and product.code in last.by_product:
        known = last.by_product[product.code]
        known_cost = _cost(product, known)
        if is_far(price, known, FACTOR.on_or_default(today)):
            facts |= {"auction": last.auction, "known": round_to(known, 2), "known_cost": known_cost}
            yield PRICE_FAR_FROM_LAST.raised(size=cost - known_cost, company=None, **facts)
        return
    least = parameters.LOWEST_USUAL_PRICE.on_or_default(today)
    most = parameters.HIGHEST_USUAL_PRICE.on_or_default(today)
    if not least <= price <= most:
        yield PRICE_UNUSUAL.raised(size=cost, company=None, least=least, most=most, **facts)


def _about_price_limits(preparation: Preparation, limits: Limits) -> list[RaisedWarning]:
    """The limits are compared with one another only if none is odd by itself, so that one slip is named once."""
    last = last_closing_prices(preparation.auction)
    raised: list[RaisedWarning] = []
    for product in preparation.products:
        low, high, _volume = limits[product.code]
        raised += _about_price(preparation, last, product, _("the lower limit"), low)
        raised += _about_price(preparation, last, product, _("the upper limit"), high)
    return raised or list(_about_limits_together(preparation, limits))


def _about_limits_together(preparation: Preparation, limits: Limits) -> Iterator[RaisedWarning]:
    factor = FACTOR.on_or_default(preparation.today)
    _band_low, band_high, _band_volume = limits[BAND]
    for product in preparation.products:
        low, high, _volume = limits[product.code]
        if is_far(high, low, factor):
            gap = _cost(product, high - low)
            yield LIMITS_FAR_APART.raised(
                size=gap, product=product, low=round_to(low, 2), high=round_to(high, 2), gap=gap
            )
        elif high < band_high:
            gap = _cost(product, band_high - high)
            yield PEAK_BELOW_BAND.raised(
                size=gap, product=product, price=round_to(high, 2), band=round_to(band_high, 2), gap=gap
            )


def _about_large_volume(preparation: Preparation, product: Product, volume: int) -> Iterator[RaisedWarning]:
    """The demand is known only once every buyer has an offer."""
    demand = preparation.demand(product)
    is_known = demand > 0 and all(buyer.offer for buyer in preparation.buyers)
    if is_known and volume > demand * FACTOR.on_or_default(preparation.today):
        energy = Decimal(volume * product.hours)
        yield VOLUME_ABOVE_DEMAND.raised(
            size=energy, product=product, volume=volume, energy=energy, demand=demand
        )


def about_limits(preparation: Preparation, limits: Limits) -> list[RaisedWarning]:
    raised = _about_price_limits(preparation, limits)
    for product in preparation.products:
        _low, _high, volume = limits[product.code]
        raised += _about_large_volume(preparation, product, volume)
    return raised


def _about_small_volume(preparation: Preparation, product: Product, volume: int) -> Iterator[RaisedWarning]:
    """Only where the VMO, and not a lack of sellers, leaves the demand uncovered."""
    indicated = [offer.at_upper_limit[product.code] for offer in preparation.admitted]
    supply = sum(min(quantity, volume) for quantity in indicated)
    demand = preparation.demand(product)
    if supply < demand <= sum(indicated):
        energy = Decimal((demand - supply) * product.hours)
        yield VOLUME_STARVES_DEMAND.raised(
            size=energy, product=product, volume=volume, supply=supply, demand=demand, energy=energy
        )


def about_terms(
    preparation: Preparation, starts: Mapping[str, tuple[Decimal, int]], table: Sequence[Decrement]
) -> Iterator[RaisedWarning]:
    last = last_closing_prices(preparation.auction)
    for product in preparation.products:
        price, volume = starts[product.code]
        yield from _about_price(preparation, last, product, _("the starting price"), price)
        yield from _about_large_volume(preparation, product, volume)
        yield from _about_small_volume(preparation, product, volume)
    usual = parameters.STEEPEST_DECREMENT.on_or_default(preparation.today)
    band_price, _band_volume = starts[BAND]
    for row in table:
        if row.percent > usual:
            fall = round_to(percent_of(band_price, row.percent), 2)
            yield STEEP_DECREMENT.raised(
                size=fall, excess=row.excess_from, percent=row.percent, usual=usual, fall=fall
            )
