"""Publishing the specifications, which fix all that the rounds start from (art. 37, 38)."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.db import transaction
from django.utils.translation import gettext as _

from auctions.pcsu import events, parameters
from auctions.pcsu.models import Auction, Bidder, IndicativeOffer, Notice, Product
from auctions.pcsu.operations.notices import publish_report
from auctions.pcsu.operations.timetable import after_indicative_offers, opening_departures, record_departures
from auctions.pcsu.queries import guarantees
from auctions.pcsu.queries.preparation import Buyer, Preparation
from auctions.pcsu.reports.preparation import specifications_report
from auctions.pcsu.rules.inputs import (
    AdmittedBidder,
    ProductSetup,
    ReductionLimits,
    RegisteredBuyer,
    Specifications,
)
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.states import change_state
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Market, Registration, Role, User


def check_nobody_is_dropped(
    announced: Sequence[IndicativeOffer], admitted: Sequence[IndicativeOffer]
) -> None:
    """An earlier opening also brings forward the last day for signing the convention."""
    for offer in announced:
        if offer not in admitted:
            message = _(
                "Opening that early would leave out %(company)s, whose convention was signed in time "
                "for the announced day."
            )
            raise Refusal(message % {"company": offer.company}, code="pcsu.opening_would_exclude_bidder")


def _check_buyer(buyer: Buyer, today: date) -> None:
    """Every last-resort supplier must buy here (art. 17). ANRE may approve zeros for one that sent nothing."""
    if buyer.approval is None:
        message = _("ANRE has not approved the purchase offer of %(company)s.") % {"company": buyer.company}
        raise Refusal(message, code="pcsu.purchase_offer_not_approved")
    is_active = buyer.company.status_on(Market.PCSU, today) == Registration.Status.ACTIVE
    if buyer.approval.megawatts.total and not is_active:
        message = _("%(company)s is not active on %(market)s.") % {"company": buyer.company, "market": "PCSU"}
        raise Refusal(message, code="pcsu.company_not_active")


def check_decisions(preparation: Preparation) -> None:
    """Refuses until ANRE's decisions are all made, and fit together."""
    if not preparation.auction.decrements:
        raise Refusal(_("ANRE has not set the starting prices yet."), code="pcsu.starting_prices_not_set")
    for buyer in preparation.buyers:
        _check_buyer(buyer, preparation.today)
    for product in preparation.products:
        demand = preparation.demand(product)
        if (product.max_volume or 0) >= demand:
            message = _(
                "%(product)s: the maximum volume must be below the demand of %(demand)s MW (art. 5(2) bb)."
            )
            raise Refusal(
                message % {"product": product, "demand": demand}, code="pcsu.volume_not_below_demand"
            )


def check_somebody_is_admitted(preparation: Preparation) -> None:
    if not preparation.admitted:
        message = _("No bidder meets the conditions of art. 19. ANRE may cancel the auction (art. 68 a).")
        raise Refusal(message, code="pcsu.no_bidder_admitted")


def _first_bid(preparation: Preparation, offer: IndicativeOffer) -> dict[str, int]:
    """MW by product: what the indicative offer suggests at the starting prices, as far as a bid may go."""
    quantities = {}
    for product in preparation.products:
        suggested = preparation.supply(product, [offer]) // 1
        quantities[product.code] = min(suggested, offer.at_upper_limit[product.code], product.max_volume or 0)
    return quantities


def _seat_bidders(preparation: Preparation) -> None:
    """Gives a seat to each company that sent an indicative offer, and ties the guarantees of those admitted."""
    auction = preparation.auction
    seats = Bidder.objects.bulk_create(
        Bidder(
            auction=auction,
            code=seller.company.eic,
            company=seller.company,
            eligibility=seller.offer.eligibility,
            indicated=_first_bid(preparation, seller.offer),
            guarantee_needed=seller.needed,
            guarantee_held=seller.held,
            left_out=seller.cause or "",
        )
        for seller in preparation.sellers
        if seller.offer
    )
    for seat in seats:
        if seat.company and not seat.left_out:
            seat.guarantees.set(guarantees.counted_for(auction, seat.company, preparation.today))


def _product_setup(preparation: Preparation, product: Product) -> ProductSetup:
    assert product.start_price is not None and product.max_volume is not None
    return ProductSetup(
        id=product.code,
        demand=preparation.demand(product),
        start_price=product.start_price,
        max_volume=product.max_volume,
        hours=product.hours,
    )


def _specifications_of(preparation: Preparation) -> Specifications:
    today = preparation.today
    return Specifications(
        products=tuple(_product_setup(preparation, product) for product in preparation.products),
        decrements=tuple(preparation.auction.decrement_table),
        reduction=ReductionLimits(
            reduce_below=parameters.REDUCE_BELOW.on(today) / 100,
            reduce_to=parameters.REDUCE_TO.on(today) / 100,
            band_cut=parameters.LARGEST_CUT.on(today),
        ),
        bidders=tuple(
            AdmittedBidder(id=offer.company.eic, eligibility=offer.eligibility)
            for offer in preparation.admitted
        ),
        buyers=tuple(
            RegisteredBuyer(
                id=buyer.company.eic, company=buyer.company.pk, demand=buyer.approval.megawatts.by_product
            )
            for buyer in preparation.buyers
            if buyer.approval
        ),
    )


@transaction.atomic
def specify(
    auction: Auction,
    opens_at: datetime,
    stage_seconds: Mapping[str, int],
    excess_step: Decimal,
    is_automatic: bool,
    departure: str = "",
    *,
    actor: User,
    now: datetime,
) -> None:
    """Publishes the specifications. They fix the demand, and who is admitted with what eligibility.

    It is refused until ANRE has made all its decisions. An opening outside the regulation's dates needs ANRE's
    communication in `departure`.
    """
    require(actor, Role.OPERATOR)
    as_announced = after_indicative_offers(auction, now)
    if is_automatic and opens_at <= now:
        message = _("An auction that opens by itself needs a time in the future.")
        raise Refusal(message, code="pcsu.automatic_opening_in_past")
    admitted_as_announced = as_announced.admitted
    auction.opens_at = opens_at
    today = local_day(now)
    preparation = Preparation(auction, today)
    check_nobody_is_dropped(admitted_as_announced, preparation.admitted)
    record_departures(auction, opening_departures(auction, today), departure, now)
    check_decisions(preparation)
    check_somebody_is_admitted(preparation)
    _seat_bidders(preparation)
    auction.given = _specifications_of(preparation).as_json()
    auction.specifications_on = today
    auction.stage_seconds = dict(stage_seconds)
    auction.excess_step = excess_step
    auction.is_automatic = is_automatic
    change_state(auction, Auction.State.SPECIFIED, events.SPECIFIED, actor=actor, now=now)
    publish_report(
        auction, Notice.Kind.SPECIFICATIONS, partial(specifications_report, auction), actor=actor, now=now
    )
