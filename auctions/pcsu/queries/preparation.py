"""Who buys and who may sell in an auction that is being prepared."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from django.db.models import Q, QuerySet

from auctions.pcsu import parameters
from auctions.pcsu.models import Auction, Bidder, IndicativeOffer, Product, Profile, PurchaseOffer
from auctions.pcsu.queries import guarantees
from auctions.pcsu.rules import preparation as rules
from opcom_portal.market.periods import local_day
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company, Licence, Market, Registration
from opcom_portal.registry.queries import working_days

_Row = TypeVar("_Row", Profile, PurchaseOffer, IndicativeOffer)
_Status, _Kind = Registration.Status, Licence.Kind


def licensed(auction: Auction, *kinds: str) -> QuerySet[Company]:
    day = auction.first_month.first_day
    valid = Licence.objects.filter(
        Q(last_day=None) | Q(last_day__gte=day), kind__in=kinds, first_day__lte=day
    )
    return Company.objects.filter(pk__in=valid.values("company"))


def possible_sellers(auction: Auction) -> QuerySet[Company]:
    """Art. 19(1)."""
    return licensed(auction, _Kind.PRODUCER, _Kind.SUPPLIER).exclude(
        pk__in=licensed(auction, _Kind.LAST_RESORT)
    )


def registered(auction: Auction, today: date) -> list[Company]:
    """Those who may send an indicative offer. The convention may still be on its way."""
    found = possible_sellers(auction).filter(registrations__market=Market.PCSU).distinct()
    allowed = (_Status.APPLIED, _Status.SIGNED, _Status.ACTIVE)
    return [
        each
        for each in found.prefetch_related("registrations")
        if each.status_on(Market.PCSU, today) in allowed
    ]


def _signed_on(company: Company, today: date) -> date | None:
    signed = None
    steps = (
        each for each in company.registrations.all() if each.market == Market.PCSU and each.since <= today
    )
    for step in sorted(steps, key=Registration.position):
        if step.status == _Status.REVOKED:
            signed = None
        elif step.status in (_Status.SIGNED, _Status.ACTIVE):
            signed = signed or step.since
    return signed


@dataclass(frozen=True)
class Buyer:
    company: Company
    profile: Profile | None
    proposal: PurchaseOffer | None
    approval: PurchaseOffer | None
    """Of the latest proposal."""
    masks: dict[str, rules.Mask]

    @property
    def offer(self) -> PurchaseOffer | None:
        return self.approval or self.proposal

    def compared(self, offer: PurchaseOffer | None) -> list[rules.Comparison]:
        return rules.compare(offer.quantities, self.masks, self.profile.kwh) if offer and self.profile else []

    @cached_property
    def comparisons(self) -> list[rules.Comparison]:
        return self.compared(self.offer)

    @property
    def conforms(self) -> bool:
        """Its own proposal meets art. 32(2)."""
        return bool(found := self.compared(self.proposal)) and all(each.holds for each in found)

    @property
    def suggested(self) -> dict[str, int]:
        return rules.proposed_offer(self.masks, self.profile.kwh) if self.profile and self.masks else {}


@dataclass(frozen=True)
class Seller:
    company: Company
    offer: IndicativeOffer | None
    needed: Decimal
    held: Decimal
    signed_on: date | None
    cause: Bidder.Cause | None

    @property
    def lacking(self) -> Decimal:
        return max(Decimal(0), self.needed - self.held)


@dataclass
class Preparation:
    auction: Auction
    today: date
    only: QuerySet[Company] | None = None
    """Narrows the parties, for a participant's page."""

    def _latest(self, model: type[_Row], **narrower: bool) -> dict[int, _Row]:
        rows = model.objects.filter(auction=self.auction, **narrower).select_related("receipt", "company")
        rows = rows if self.only is None else rows.filter(company__in=self.only)
        return {row.company_id: row for row in rows.order_by("receipt__received_at", "pk")}

    @cached_property
    def products(self) -> list[Product]:
        return list(self.auction.products.all())

    @cached_property
    def masks(self) -> dict[str, rules.Mask]:
        hours = rules.hours_of(self.auction.first_month, self.auction.zone) if self.products else []
        return {product.code: product.mask(hours) for product in self.products}

    @cached_property
    def buyers(self) -> list[Buyer]:
        def fitting(offer: PurchaseOffer | None) -> PurchaseOffer | None:
            return offer if offer and offer.quantities.keys() == self.masks.keys() else None

        profiles, found = self._latest(Profile), []
        proposals, approvals = (self._latest(PurchaseOffer, is_approved=each) for each in (False, True))
        companies = licensed(self.auction, _Kind.LAST_RESORT)
        for company in companies if self.only is None else companies.filter(pk__in=self.only):
            proposal, approval = fitting(proposals.get(company.pk)), fitting(approvals.get(company.pk))
            approval = None if proposal and approval and proposal.pk > approval.pk else approval
            found.append(Buyer(company, profiles.get(company.pk), proposal, approval, self.masks))
        return found

    def buyer(self, company: Company) -> Buyer | None:
        return next((each for each in self.buyers if each.company == company), None)

    @cached_property
    def convention_due(self) -> date:
        assert self.auction.opens_at is not None
        opening = local_day(self.auction.opens_at)
        return working_days().add(opening, -parameters.CONVENTION_DAYS.whole(opening))

    def guarantee_for(self, at_max: dict[str, int]) -> Decimal:
        lines = [(at_max[each.code], each.max_price or Decimal(0), each.hours) for each in self.products]
        return rules.guarantee(lines, self.auction.guarantee_percent or Decimal(0))

    def _seller(self, company: Company, offer: IndicativeOffer | None, is_licensed: bool) -> Seller:
        needed = self.guarantee_for(offer.at_max) if offer else Decimal(0)
        held, signed_on = (
            sum(guarantees.counted_for(self.auction, company, self.today).values(), Decimal(0)),
            _signed_on(company, self.today),
        )
        failures = {
            Bidder.Cause.LICENCE: not is_licensed,
            Bidder.Cause.REGISTRATION: company.status_on(Market.PCSU, self.today) != _Status.ACTIVE,
            Bidder.Cause.CONVENTION: signed_on is None or signed_on > self.convention_due,
            Bidder.Cause.NOTHING: offer is not None and not offer.eligibility,
            Bidder.Cause.GUARANTEE: held < needed,
        }
        return Seller(
            company, offer, needed, held, signed_on, next((c for c in failures if failures[c]), None)
        )

    @cached_property
    def sellers(self) -> list[Seller]:
        """Everyone who is registered or has sent an indicative offer. The specifications fix who is admitted."""
        if self.auction.indicative_until is None:
            return []
        offers, possible = self._latest(IndicativeOffer), set(possible_sellers(self.auction))
        if self.auction.given:
            fixed = self.auction.bidders.filter(company__in=offers).select_related("company")
            return [
                Seller(
                    b.company,
                    offers[b.company.pk],
                    b.guarantee_needed,
                    b.guarantee_held,
                    None,
                    Bidder.Cause(b.left_out) if b.left_out else None,
                )
                for b in fixed
                if b.company
            ]
        listed = [
            each for each in registered(self.auction, self.today) if self.only is None or each in self.only
        ]
        listed += [offer.company for offer in offers.values() if offer.company not in listed]
        return [self._seller(company, offers.get(company.pk), company in possible) for company in listed]

    @property
    def admitted(self) -> list[IndicativeOffer]:
        return [each.offer for each in self.sellers if each.offer and not each.cause]

    def demand(self, product: Product, *, proposed: bool = False) -> int:
        offers = (each.proposal or each.offer if proposed else each.offer for each in self.buyers)
        return sum(offer.quantities[product.code] for offer in offers if offer)

    def supply(self, product: Product, offers: list[IndicativeOffer]) -> Fraction:
        """At the starting price, or at its upper limit until ANRE has set it."""
        low, high = product.min_price or Decimal(0), product.max_price or Decimal(0)
        at_low, at_high = (sum(getattr(o, end)[product.code] for o in offers) for end in ("at_min", "at_max"))
        return rules.supply_at(product.start_price or high, (low, high), at_low, at_high)

    def estimates(self) -> list[Json]:
        """The first round's excess, as the indicative offers suggest it (art. 33 b, 68 a)."""
        rows = ((each, self.demand(each), self.supply(each, self.admitted)) for each in self.products)
        return [
            {
                "product": product,
                "demand": demand,
                "supply": supply // 1,
                "excess": round_to(supply / demand, 2) if demand else None,
            }
            for product, demand, supply in rows
        ]
