"""ANRE's decisions before an auction. Staff may record them on its behalf."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.utils.functional import lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from auctions.pcsu import events, parameters
from auctions.pcsu.models import Auction, Product, PurchaseOffer, RecordedDecision
from auctions.pcsu.operations.locks import lock_auction
from auctions.pcsu.operations.notices import notify
from auctions.pcsu.operations.quantities import check_megawatts
from auctions.pcsu.operations.timetable import after_indicative_offers
from auctions.pcsu.queries.preparation import Preparation, licensed
from auctions.pcsu.queries.submissions import standing
from auctions.pcsu.rules.inputs import Decrement
from auctions.pcsu.rules.preparation import hours_of
from auctions.pcsu.rules.state import BAND
from auctions.pcsu.warnings.decisions import Limits, about_limits, about_products, about_terms
from auctions.pcsu.warnings.submissions import about_purchase_offer
from opcom_portal.market import language
from opcom_portal.market.periods import Month, days_between, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import percent_of, round_to
from opcom_portal.records.audit_events import Labelled
from opcom_portal.records.operations import audit, uploads
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Licence, Role, User
from opcom_portal.registry.queries import working_days

_DECIDERS = (Role.ANRE, Role.OPERATOR)
_Kind = RecordedDecision.Kind


@dataclass(frozen=True)
class Schedule:
    """When a product is delivered. The defaults are band's."""

    weekdays: Sequence[int] = range(7)
    clock_hours: Sequence[int] = range(24)
    without_holidays: bool = False


def _holidays(first_month: Month) -> list[str]:
    working = working_days()
    days = days_between(first_month.first_day, (first_month + 2).end)
    return [str(day) for day in days if working.is_holiday(day)]


def make_products(auction: Auction, peaks: Sequence[Schedule]) -> list[Product]:
    """Stores band and one or two peaks. Refuses a peak that has no hours, or the same hours as another product."""
    products = [
        Product(
            auction=auction,
            code=code,
            weekdays=sorted(schedule.weekdays),
            clock_hours=sorted(schedule.clock_hours),
            days_off=_holidays(auction.first_month) if schedule.without_holidays else [],
        )
        for code, schedule in zip(Product.Code.values, (Schedule(), *peaks), strict=False)
    ]
    hours = hours_of(auction.first_month, auction.zone)
    masks = [product.mask(hours) for product in products]
    all_have_hours = all(mask.any() for mask in masks)
    all_differ = len({mask.tobytes() for mask in masks}) == len(masks)
    if not (1 <= len(peaks) <= 2 and all_have_hours and all_differ):
        message = _(
            "There are one or two peak products, each with hours that differ from the others' (art. 28, 29)."
        )
        raise Refusal(message, code="pcsu.invalid_peaks")
    for product, mask in zip(products, masks, strict=True):
        product.hours = int(mask.sum())
    return Product.objects.bulk_create(products)


def _schedule_of(product: Product) -> str:
    return product.schedule


def _record_decision(
    auction: Auction,
    kind: str,
    raised: Iterable[RaisedWarning],
    accepted: Accepted,
    actor: User,
    now: datetime,
) -> None:
    decision = RecordedDecision.objects.create(auction=auction, kind=kind, recorded_by=actor, recorded_at=now)
    warnings.accept(list(raised), decision, accepted, actor=actor, now=now)


def check_products_can_change(auction: Auction) -> None:
    if standing(PurchaseOffer).filter(auction=auction, is_approved=True).exists():
        message = _(
            "A purchase offer is already approved for these products. Void the approval on its buyer's page first."
        )
        raise Refusal(message, code="pcsu.purchase_offer_already_approved")


@transaction.atomic
def set_products(
    auction: Auction, peaks: Sequence[Schedule], *, actor: User, now: datetime, accepted: Accepted = None
) -> None:
    """Sets the products' days and hours (art. 31). Refused once a purchase offer is approved.

    Products that are set again need their price limits again.
    """
    require(actor, *_DECIDERS)
    lock_auction(auction, Auction.State.PREPARING)
    check_products_can_change(auction)
    auction.products.all().delete()
    products = make_products(auction, peaks)
    raised = about_products(Preparation(auction, local_day(now)))
    _record_decision(auction, _Kind.PRODUCTS, raised, accepted, actor, now)
    schedules = {product.code: lazy(_schedule_of, str)(product) for product in products}
    audit.record(events.PRODUCTS_SET, auction, actor=actor, now=now, data=schedules)
    subject = gettext_lazy("The products are set. Send your purchase offer.")
    notify(auction, licensed(auction, Licence.Kind.LAST_RESORT), f"products-{now}", subject, now=now)


def check_products_set(preparation: Preparation) -> None:
    if not preparation.products:
        raise Refusal(_("It follows once ANRE has set the products."), code="pcsu.products_not_set")


def check_limits(preparation: Preparation, limits: Limits) -> None:
    check_products_set(preparation)
    for product in preparation.products:
        low, high, volume = limits[product.code]
        if not 0 < low <= high or volume < 1:
            message = _(
                "%(product)s: the figures must be above zero, and the lower limit not above the upper."
            )
            raise Refusal(message % {"product": product}, code="pcsu.invalid_price_limits")


def store_limits(auction: Auction, limits: Limits, accepted: Accepted, *, actor: User, now: datetime) -> None:
    """The caller holds the auction's lock."""
    preparation = Preparation(auction, local_day(now))
    check_limits(preparation, limits)
    _record_decision(auction, _Kind.LIMITS, about_limits(preparation, limits), accepted, actor, now)
    facts = {}
    for product in preparation.products:
        low, high, volume = limits[product.code]
        product.min_price = low
        product.max_price = high
        product.indicative_volume = volume
        product.save()
        facts[product.code] = [
            Labelled(gettext_lazy("Lower limit (lei/MWh)"), round_to(low, 2)),
            Labelled(gettext_lazy("Upper limit (lei/MWh)"), round_to(high, 2)),
            Labelled(gettext_lazy("Indicative VMO (MW)"), volume),
        ]
    audit.record(events.PRICE_LIMITS_SET, auction, actor=actor, now=now, data=facts)


@transaction.atomic
def set_limits(
    auction: Auction, limits: Limits, *, actor: User, now: datetime, accepted: Accepted = None
) -> None:
    """Sets each product's lowest and highest starting price, and the indicative offers' VMO (art. 10(3))."""
    require(actor, *_DECIDERS)
    lock_auction(auction, Auction.State.PREPARING)
    store_limits(auction, limits, accepted, actor=actor, now=now)


def _check_starting_price(product: Product, price: Decimal) -> None:
    low = product.min_price or Decimal(0)
    high = product.max_price or Decimal(0)
    if not low <= price <= high:
        message = _("%(product)s: the starting price must be from %(low)s to %(high)s lei/MWh (art. 36).")
        figures = {"product": product, "low": language.number(low, 2), "high": language.number(high, 2)}
        raise Refusal(message % figures, code="pcsu.starting_price_outside_limits")


def _decrement_table(rows: Sequence[tuple[Decimal, Decimal]]) -> list[Decrement]:
    excesses = [excess for excess, _percent in rows]
    starts_at_one = excesses[:1] == [1]
    rises = excesses == sorted(set(excesses))
    if not (starts_at_one and rises and all(0 < percent < 100 for _excess, percent in rows)):
        message = _(
            "The decrement table starts at an excess of 1 and rises, with percentages between 0 and 100."
        )
        raise Refusal(message, code="pcsu.invalid_decrement_table")
    return [Decrement(excess_from=excess, percent=percent) for excess, percent in rows]


@transaction.atomic
def set_terms(
    auction: Auction,
    starts: Mapping[str, tuple[Decimal, int]],
    decrements: Sequence[tuple[Decimal, Decimal]],
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> None:
    """Sets each product's starting price and VMO, and the table of excess and percent (art. 12, 26, 36).

    It is refused while indicative offers are open, and for a price outside the announced limits.
    """
    require(actor, *_DECIDERS)
    preparation = after_indicative_offers(auction, now)
    facts: dict[str, object] = {}
    for product in preparation.products:
        price, volume = starts[product.code]
        _check_starting_price(product, price)
        check_megawatts([volume])
        product.start_price = price
        product.max_volume = volume
        product.save()
        facts[product.code] = [
            Labelled(gettext_lazy("Starting price (lei/MWh)"), round_to(price, 2)),
            Labelled(gettext_lazy("VMO (MW)"), volume),
        ]
    table = _decrement_table(decrements)
    _record_decision(auction, _Kind.TERMS, about_terms(preparation, starts, table), accepted, actor, now)
    auction.decrements = [row.as_json() for row in table]
    auction.save()
    facts["decrements"] = [
        [
            Labelled(gettext_lazy("From an excess of"), row.excess_from),
            Labelled(gettext_lazy("Price falls by (percent)"), row.percent),
        ]
        for row in table
    ]
    audit.record(events.STARTING_PRICES_SET, auction, actor=actor, now=now, data=facts)


def _check_revision(preparation: Preparation, proposal: PurchaseOffer, quantities: Mapping[str, int]) -> None:
    """An offer that meets art. 32 is only cut, by a limited share, and only where supply is thin (art. 33 b)."""
    largest_cut = parameters.LARGEST_CUT.on(preparation.today)
    thin_below = parameters.REDUCE_BELOW.on(preparation.today)
    admitted = preparation.admitted
    for product in preparation.products:
        proposed = proposal.megawatts[product.code]
        revised = quantities[product.code]
        if revised == proposed:
            continue
        enough_supply = percent_of(preparation.demand(product, proposed=True), thin_below)
        is_thin = bool(admitted) and preparation.supply(product, admitted) < enough_supply
        is_limited_cut = percent_of(proposed, 100 - largest_cut) <= Fraction(revised) < proposed
        if not (is_thin and is_limited_cut):
            message = _(
                "%(product)s: the offer meets art. 32, so it can only be reduced, by %(cut)s percent at most, "
                "and only if the estimated excess is below %(below)s (art. 33)."
            )
            figures = {
                "product": product,
                "cut": language.number(largest_cut),
                "below": language.number(thin_below / 100),
            }
            raise Refusal(message % figures, code="pcsu.revision_not_allowed")


@transaction.atomic
def approve_offer(
    auction: Auction,
    company: Company,
    quantities: Mapping[str, int],
    reason: str = "",
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> PurchaseOffer:
    """Approves the supplier's purchase offer with those quantities, which may revise it (art. 33, 34).

    A revision needs a reason, and so does approving an offer that does not meet art. 32.
    """
    require(actor, *_DECIDERS)
    lock_auction(auction, *Auction.UNSPECIFIED)
    preparation = Preparation(auction, local_day(now))
    buyer = preparation.buyer(company)
    if buyer is None or BAND not in quantities or quantities.keys() != preparation.masks.keys():
        message = _("The offer must have a quantity for each of the auction's products.")
        raise Refusal(message, code="pcsu.offer_lacks_product")
    check_megawatts(quantities.values())
    is_revised = buyer.proposal is None or buyer.proposal.megawatts.by_product != quantities
    if is_revised and buyer.proposal and buyer.conforms:
        _check_revision(preparation, buyer.proposal, quantities)
    if (is_revised or not buyer.conforms) and not reason.strip():
        message = _("Give a reason for revising the offer, or for approving one that does not meet art. 32.")
        raise Refusal(message, code="pcsu.approval_needs_reason")
    receipt = uploads.issue_receipt("pcsu-approval", actor=actor, now=now)
    approval = PurchaseOffer.objects.create(
        auction=auction,
        company=company,
        receipt=receipt,
        quantities=dict(quantities),
        is_approved=True,
        reason=reason.strip(),
    )
    raised = about_purchase_offer(preparation, buyer, quantities, is_approval=True)
    warnings.accept(raised, approval, accepted, actor=actor, now=now)
    audit.record(events.PURCHASE_OFFER_APPROVED, auction, actor=actor, now=now, company=company)
    if is_revised:
        subject = gettext_lazy("ANRE revised your purchase offer")
    else:
        subject = gettext_lazy("ANRE approved your purchase offer")
    notify(auction, [company], receipt, subject, approval.reason, now=now)
    return approval
