"""What looks wrong in a profile, a purchase offer or an indicative offer. Each reads only its sender's data."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_lazy as _

from auctions.pcsu import parameters
from auctions.pcsu.files.profiles import Forecast
from auctions.pcsu.models import Auction, IndicativeOffer, Profile, PurchaseOffer
from auctions.pcsu.models.auctions import quarter_label
from auctions.pcsu.queries import guarantees
from auctions.pcsu.queries.precedents import last_submission
from auctions.pcsu.queries.preparation import Buyer, Preparation
from auctions.pcsu.queries.submissions import Submission, standing
from auctions.pcsu.rules.preparation import hours_of
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import from_units, percent_of, round_to
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.thresholds import FACTOR, arrival_warnings, is_far
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind
from opcom_portal.registry.models import Company

PROFILE_FAR_FROM_KNOWN = warning_kind(
    "pcsu.profile_far_from_known",
    _(
        "%(company)s: the profile adds up to %(total)s MWh, against %(known)s MWh in %(quarter)s. "
        "Check the unit and the company."
    ),
)
LOAD_UNUSUAL = warning_kind(
    "pcsu.load_unusual",
    _(
        "%(company)s: %(total)s MWh in the quarter is an average of %(average)s MW, while a last-resort supplier "
        "usually needs from %(least)s to %(most)s MW. Check the unit."
    ),
)
PROFILE_SWAPPED = warning_kind(
    "pcsu.profile_swapped",
    _(
        "%(company)s: the profile has %(households)s MWh for households and %(others)s MWh for others, against "
        "%(known_households)s and %(known_others)s MWh in %(quarter)s. Check that the columns are not swapped."
    ),
)
PROFILE_SPIKE = warning_kind(
    "pcsu.profile_spike",
    _(
        "%(company)s: the hour from %(hour)s on %(day)s has %(peak)s MWh, while a typical hour has %(typical)s MWh."
    ),
)
OFFER_FAR_FROM_PROFILE = warning_kind(
    "pcsu.offer_far_from_profile",
    _(
        "%(company)s: the offer buys %(bought)s MWh, while the hourly profile adds up to %(forecast)s MWh. "
        "Check the quantities, and that they are in MW."
    ),
)
INDICATIVE_SWAPPED = warning_kind(
    "pcsu.indicative_swapped",
    _(
        "%(company)s, %(product)s: %(at_min)s MW at the lower price limit is more than %(at_max)s MW at the upper. "
        "If the columns are swapped, the eligibility is %(energy)s MWh too small."
    ),
)
INDICATIVE_ZERO = warning_kind(
    "pcsu.indicative_zero",
    _("%(company)s offers 0 MW at the upper limits, so it will not be admitted to the auction (art. 26)."),
)
INDICATIVE_FAR_FROM_LAST = warning_kind(
    "pcsu.indicative_far_from_last",
    _(
        "%(company)s: the offer gives an eligibility of %(total)s MW, against %(known)s MW in %(auction)s. "
        "It needs a guarantee of %(needed)s lei."
    ),
)
INDICATIVE_ABOVE_GUARANTEE = warning_kind(
    "pcsu.indicative_above_guarantee",
    _(
        "%(company)s: the offer needs a guarantee of %(needed)s lei, and only %(held)s lei are registered. "
        "Without the rest by the deadline, the company is not admitted."
    ),
)
RECEIPT_SUPERSEDED = warning_kind(
    "pcsu.receipt_superseded",
    _(
        "%(company)s: this would not count, because %(receipt)s was received later, at %(later)s. "
        "Check the time of receipt."
    ),
)


class _Consumption(NamedTuple):
    """One quarter's, in MWh."""

    first_month: Month
    households: Decimal
    others: Decimal

    @property
    def total(self) -> Decimal:
        return self.households + self.others


def about_arrival(
    model: type[Submission], auction: Auction, company: Company, arrival: Arrival | None, now: datetime
) -> list[RaisedWarning]:
    """The time of receipt also decides which of a company's submissions counts."""
    if arrival is None:
        return []
    raised = arrival_warnings(arrival, now)
    later = standing(model).filter(auction=auction, company=company, receipt__received_at__gt=arrival.at)
    approvals_left_out = {"is_approved": False} if model is PurchaseOffer else {}
    latest = later.filter(**approvals_left_out).order_by("receipt__received_at").last()
    if latest:
        receipt = latest.receipt
        raised.append(
            RECEIPT_SUPERSEDED.raised(size=0, company=company, receipt=receipt, later=receipt.received_at)
        )
    return raised


def _consumption_of(forecast: Forecast) -> _Consumption:
    households = from_units(int(forecast.households.sum()), 3)
    others = from_units(int(forecast.others.sum()), 3)
    return _Consumption(forecast.first_month, households, others)


def _known_consumptions(auction: Auction, company: Company, past: Json) -> Iterator[_Consumption]:
    """The company's profile in the last auction, and the latest past year that was typed in full."""
    last_profile = last_submission(Profile, auction, company)
    if last_profile:
        yield _consumption_of(last_profile.forecast)
    years = [year for year, figures in past.items() if "" not in figures]
    if years:
        households, others = past[max(years)]
        first_month = Month(int(max(years)), auction.first_month.number)
        yield _Consumption(first_month, Decimal(households), Decimal(others))


def _looks_swapped(new: _Consumption, known: _Consumption, factor: Decimal) -> bool:
    """Whether the columns are well off as they stand, and would fit much better the other way round."""
    as_sent = abs(new.households - known.households) + abs(new.others - known.others)
    if_swapped = abs(new.households - known.others) + abs(new.others - known.households)
    return as_sent * factor > known.total and as_sent > if_swapped * factor


def _against_known(
    company: Company, new: _Consumption, known: _Consumption, factor: Decimal
) -> Iterator[RaisedWarning]:
    quarter = quarter_label(known.first_month)
    if is_far(new.total, known.total, factor):
        yield PROFILE_FAR_FROM_KNOWN.raised(
            size=new.total - known.total, company=company, total=new.total, known=known.total, quarter=quarter
        )
    elif _looks_swapped(new, known, factor):
        yield PROFILE_SWAPPED.raised(
            size=new.households - known.households,
            company=company,
            households=new.households,
            others=new.others,
            known_households=known.households,
            known_others=known.others,
            quarter=quarter,
        )


def _about_load(company: Company, total: Decimal, hours: int, today: date) -> Iterator[RaisedWarning]:
    """It needs no history, so it also holds for a first submission."""
    least = parameters.LOWEST_USUAL_LOAD.on_or_default(today)
    most = parameters.HIGHEST_USUAL_LOAD.on_or_default(today)
    if not least * hours <= total <= most * hours:
        average = round_to(total / hours, 3)
        yield LOAD_UNUSUAL.raised(
            size=total, company=company, total=total, average=average, least=least, most=most
        )


def _about_spike(
    auction: Auction, company: Company, forecast: Forecast, factor: Decimal
) -> Iterator[RaisedWarning]:
    kwh = forecast.households + forecast.others
    peak = from_units(int(kwh.max()), 3)
    typical = from_units(int(np.sort(kwh)[len(kwh) // 2]), 3)
    if peak > typical * factor:
        day, hour = hours_of(auction.first_month, auction.zone)[int(kwh.argmax())]
        yield PROFILE_SPIKE.raised(
            size=peak - typical, company=company, day=day, hour=f"{hour:02}:00", peak=peak, typical=typical
        )


def about_profile(
    auction: Auction, company: Company, forecast: Forecast, past: Json, today: date
) -> list[RaisedWarning]:
    factor = FACTOR.on_or_default(today)
    consumption = _consumption_of(forecast)
    raised: list[RaisedWarning] = []
    for known in _known_consumptions(auction, company, past):
        raised = raised or list(_against_known(company, consumption, known, factor))
    raised = raised or list(_about_load(company, consumption.total, len(forecast.households), today))
    return [*raised, *_about_spike(auction, company, forecast, factor)]


def about_purchase_offer(
    preparation: Preparation, buyer: Buyer, quantities: Mapping[str, int], *, is_approval: bool = False
) -> list[RaisedWarning]:
    """ANRE may cut an offer by as much as art. 33 allows, so an approval can lie that much further below."""
    today = preparation.today
    bought = Decimal(sum(quantities[product.code] * product.hours for product in preparation.products))
    comparisons = buyer.compared(PurchaseOffer(quantities=dict(quantities)))
    if not comparisons:
        band_hours = preparation.products[0].hours
        return list(_about_load(buyer.company, bought, band_hours, today)) if bought else []
    whole_quarter = comparisons[0]
    forecast = whole_quarter.forecast
    gap = parameters.OFFER_GAP.on_or_default(today)
    cut = parameters.LARGEST_CUT.on(today) if is_approval else 0
    is_near = percent_of(forecast, 100 - gap - cut) <= int(bought) <= percent_of(forecast, 100 + gap)
    if is_near or whole_quarter.holds:
        return []
    return [
        OFFER_FAR_FROM_PROFILE.raised(
            size=bought - forecast, company=buyer.company, bought=bought, forecast=forecast
        )
    ]


def _about_columns(
    preparation: Preparation, company: Company, at_max: Mapping[str, int], at_min: Mapping[str, int]
) -> Iterator[RaisedWarning]:
    for product in preparation.products:
        energy = Decimal((at_min[product.code] - at_max[product.code]) * product.hours)
        if energy > 0:
            yield INDICATIVE_SWAPPED.raised(
                size=energy,
                company=company,
                product=product,
                at_min=at_min[product.code],
                at_max=at_max[product.code],
                energy=energy,
            )


def about_indicative_offer(
    preparation: Preparation, company: Company, at_max: Mapping[str, int], at_min: Mapping[str, int]
) -> Iterator[RaisedWarning]:
    auction = preparation.auction
    yield from _about_columns(preparation, company, at_max, at_min)
    total = sum(at_max.values())
    if not total:
        yield INDICATIVE_ZERO.raised(size=0, company=company)
        return
    needed = preparation.guarantee_for(dict(at_max))
    last = last_submission(IndicativeOffer, auction, company)
    if last and last.eligibility and is_far(total, last.eligibility, FACTOR.on_or_default(preparation.today)):
        yield INDICATIVE_FAR_FROM_LAST.raised(
            size=needed,
            company=company,
            total=total,
            known=last.eligibility,
            auction=last.auction,
            needed=needed,
        )
    held = sum(guarantees.counted_for(auction, company, preparation.today).values(), Decimal(0))
    if 0 < held < needed:  # a seller that has none yet learns the amount from this very offer
        yield INDICATIVE_ABOVE_GUARANTEE.raised(size=needed - held, company=company, needed=needed, held=held)
