"""ANRE's decisions before an auction. Staff may record them on its behalf."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from auctions.pcsu import parameters
from auctions.pcsu.models import Auction, Product, PurchaseOffer
from auctions.pcsu.operations.common import locked, tell
from auctions.pcsu.operations.timetable import after_indicative_offers
from auctions.pcsu.queries.preparation import Buyer, Preparation
from auctions.pcsu.rules import preparation
from auctions.pcsu.rules.state import BAND
from opcom_portal.market import language
from opcom_portal.market.periods import Month, days_between, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import percent_of
from opcom_portal.records.operations import audit, uploads
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.registry.queries import working_days

_State = Auction.State
_DECIDERS = (Role.ANRE, Role.OPERATOR)


@dataclass(frozen=True)
class Schedule:
    weekdays: Sequence[int] = range(7)
    clock_hours: Sequence[int] = range(24)
    without_holidays: bool = False


def _holidays(first_month: Month) -> list[str]:
    working, days = working_days(), days_between(first_month.first_day, (first_month + 2).end)
    return [str(day) for day in days if working.is_holiday(day)]


def make_products(auction: Auction, peaks: Sequence[Schedule]) -> list[Product]:
    hours = preparation.hours_of(auction.first_month, auction.zone)
    products = [
        Product(
            auction=auction,
            code=code,
            weekdays=sorted(each.weekdays),
            clock_hours=sorted(each.clock_hours),
            days_off=_holidays(auction.first_month) if each.without_holidays else [],
        )
        for code, each in zip(Product.Code.values, (Schedule(), *peaks), strict=False)
    ]
    masks = [product.mask(hours) for product in products]
    if (
        not 1 <= len(peaks) <= 2
        or not all(mask.any() for mask in masks)
        or len({m.tobytes() for m in masks}) < len(masks)
    ):
        raise Refusal(
            _(
                "There are one or two peak products, each with hours that differ from the others' (art. 28, 29)."
            )
        )
    for product, mask in zip(products, masks, strict=True):
        product.hours = int(mask.sum())
    return Product.objects.bulk_create(products)


@transaction.atomic
def set_products(auction: Auction, peaks: Sequence[Schedule], *, actor: User, now: datetime) -> None:
    """Art. 31. Products that are set again need their price limits again."""
    require(actor, *_DECIDERS)
    locked(auction, _State.PREPARING)
    if PurchaseOffer.objects.filter(auction=auction, is_approved=True).exists():
        raise Refusal(_("A purchase offer is already approved for these products."))
    auction.products.all().delete()
    made, stand = make_products(auction, peaks), Preparation(auction, local_day(now))
    details = {str(product): product.schedule for product in made}
    audit.note(gettext_noop("Set an auction's products"), auction, actor=actor, now=now, details=details)
    subject = gettext_lazy("The products are set. Send your purchase offer.")
    tell(auction, (each.company for each in stand.buyers), f"products-{now}", subject, now=now)


@transaction.atomic
def set_limits(
    auction: Auction, limits: Mapping[str, tuple[Decimal, Decimal, int]], *, actor: User, now: datetime
) -> None:
    """Art. 10(3). For each product: the lowest and highest starting price, and the indicative offers' VMO."""
    require(actor, *_DECIDERS)
    details = {}
    for product in locked(auction, _State.PREPARING).products.all():
        low, high, volume = product.min_price, product.max_price, product.indicative_volume = limits[
            product.code
        ]
        if not 0 < low <= high or volume < 1:
            raise Refusal(
                _("%(product)s: the figures must be above zero, and the lower limit not above the upper.")
                % {"product": product}
            )
        product.save()
        prices = f"{language.number(low, 2)} – {language.number(high, 2)}"
        details[str(product)] = f"{prices} lei/MWh, {volume} MW"
    audit.note(gettext_noop("Set an auction's price limits"), auction, actor=actor, now=now, details=details)


@transaction.atomic
def set_terms(
    auction: Auction,
    starts: Mapping[str, tuple[Decimal, int]],
    decrements: Sequence[tuple[Decimal, Decimal]],
    *,
    actor: User,
    now: datetime,
) -> None:
    """Art. 12, 26, 36. For each product its starting price and VMO, and the table of excess and percent."""
    require(actor, *_DECIDERS)
    details = {}
    for product in after_indicative_offers(auction, now).products:
        price, volume = product.start_price, product.max_volume = starts[product.code]
        low, high = product.min_price or Decimal(0), product.max_price or Decimal(0)
        if not low <= price <= high:
            message = _("%(product)s: the starting price must be from %(low)s to %(high)s lei/MWh (art. 36).")
            raise Refusal(
                message
                % {"product": product, "low": language.number(low, 2), "high": language.number(high, 2)}
            )
        product.save()
        details[str(product)] = f"{language.number(price, 2)} lei/MWh, {volume} MW"
    bounds = [least for least, _percent in decrements]
    if (
        bounds[:1] != [1]
        or bounds != sorted(set(bounds))
        or not all(0 < cut < 100 for _least, cut in decrements)
    ):
        raise Refusal(
            _("The decrement table starts at an excess of 1 and rises, with percentages between 0 and 100.")
        )
    auction.decrements = [{"excess_from": f"{least:f}", "percent": f"{cut:f}"} for least, cut in decrements]
    auction.save()
    details["%"] = "; ".join(f"{least}: {cut}" for least, cut in decrements)
    audit.note(
        gettext_noop("Set an auction's starting prices"), auction, actor=actor, now=now, details=details
    )


def _check_revision(stand: Preparation, buyer: Buyer, quantities: Mapping[str, int]) -> None:
    """Art. 33 b: an offer that meets art. 32 is only cut, by a limited share, and only where supply is thin."""
    assert buyer.proposal is not None
    cut, below = parameters.LARGEST_CUT.on(stand.today), parameters.REDUCE_BELOW.on(stand.today)
    for product in (
        each for each in stand.products if quantities[each.code] != buyer.proposal.quantities[each.code]
    ):
        asked, supply = buyer.proposal.quantities[product.code], stand.supply(product, stand.admitted)
        is_thin = bool(stand.admitted) and supply < percent_of(stand.demand(product, proposed=True), below)
        if not is_thin or not percent_of(asked, 100 - cut) <= Fraction(quantities[product.code]) < asked:
            message = _(
                "%(product)s: the offer meets art. 32, so it can only be reduced, by %(cut)s percent at most, "
                "and only if the estimated excess is below %(below)s (art. 33)."
            )
            raise Refusal(
                message
                % {"product": product, "cut": language.number(cut), "below": language.number(below / 100)}
            )


@transaction.atomic
def approve_offer(
    auction: Auction,
    company: Company,
    quantities: Mapping[str, int],
    reason: str = "",
    *,
    actor: User,
    now: datetime,
) -> PurchaseOffer:
    """Art. 33, 34."""
    require(actor, *_DECIDERS)
    stand = Preparation(locked(auction, *Auction.UNSPECIFIED), local_day(now))
    if (
        (buyer := stand.buyer(company)) is None
        or BAND not in quantities
        or quantities.keys() != stand.masks.keys()
    ):
        raise Refusal(_("The offer must have a quantity for each of the auction's products."))
    is_revised = buyer.proposal is None or buyer.proposal.quantities != quantities
    if is_revised and buyer.conforms:
        _check_revision(stand, buyer, quantities)
    if (is_revised or not buyer.conforms) and not reason.strip():
        raise Refusal(
            _("Give a reason for revising the offer, or for approving one that does not meet art. 32.")
        )
    receipt = uploads.issue_receipt("pcsu-approval", actor=actor, now=now)
    approval = PurchaseOffer.objects.create(
        auction=auction,
        company=company,
        receipt=receipt,
        quantities=dict(quantities),
        is_approved=True,
        reason=reason.strip(),
    )
    audit.note(gettext_noop("Approved a purchase offer"), auction, actor=actor, now=now, company=company)
    subject = (
        gettext_lazy("ANRE revised your purchase offer")
        if is_revised
        else gettext_lazy("ANRE approved your purchase offer")
    )
    tell(auction, [company], receipt, subject, approval.reason, now=now)
    return approval
