"""Who buys and who may sell in an auction that is being prepared."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from django.db.models import Q, QuerySet

from auctions.pcsu import parameters
from auctions.pcsu.models import Auction, Bidder, IndicativeOffer, Product, Profile, PurchaseOffer
from auctions.pcsu.queries import guarantees
from auctions.pcsu.queries.submissions import Submission, standing
from auctions.pcsu.rules import preparation as rules
from opcom_portal.market.periods import local_day
from opcom_portal.market.rounding import round_to
from opcom_portal.registry.models import Company, Licence, Market, Registration
from opcom_portal.registry.queries import working_days

_Status = Registration.Status
_Kind = Licence.Kind


def licensed(auction: Auction, *kinds: str) -> QuerySet[Company]:
    """The companies that hold one of those kinds of licence when delivery starts."""
    day = auction.first_month.first_day
    valid = Licence.objects.filter(
        Q(last_day=None) | Q(last_day__gte=day), kind__in=kinds, first_day__lte=day
    )
    return Company.objects.filter(pk__in=valid.values("company"))


def possible_sellers(auction: Auction) -> QuerySet[Company]:
    """Producers and suppliers, other than last-resort suppliers (art. 19(1))."""
    return licensed(auction, _Kind.PRODUCER, _Kind.SUPPLIER).exclude(
        pk__in=licensed(auction, _Kind.LAST_RESORT)
    )


def registered(auction: Auction, today: date) -> list[Company]:
    """Those who may send an indicative offer. The convention may still be on its way."""
    companies = possible_sellers(auction).filter(registrations__market=Market.PCSU).distinct()
    allowed = (_Status.APPLIED, _Status.SIGNED, _Status.ACTIVE)
    return [
        company
        for company in companies.prefetch_related("registrations")
        if company.status_on(Market.PCSU, today) in allowed
    ]


def _signed_on(company: Company, today: date) -> date | None:
    """The day of the company's present PCSU convention. A revocation ends an earlier one."""
    signed = None
    steps = [
        step for step in company.registrations.all() if step.market == Market.PCSU and step.since <= today
    ]
    for step in sorted(steps, key=Registration.position):
        if step.status == _Status.REVOKED:
            signed = None
        elif step.status in (_Status.SIGNED, _Status.ACTIVE):
            signed = signed or step.since
    return signed


@dataclass(frozen=True)
class Buyer:
    """A last-resort supplier, with the latest that it sent."""

    company: Company
    profile: Profile | None
    proposal: PurchaseOffer | None
    approval: PurchaseOffer | None
    """ANRE's decision, unless the supplier has sent another proposal since."""
    masks: dict[str, rules.Mask]

    @property
    def offer(self) -> PurchaseOffer | None:
        """The offer in force."""
        return self.approval or self.proposal

    def compared(self, offer: PurchaseOffer | None) -> list[rules.Comparison]:
        """The offer beside the profile, for each product. Empty while either is missing."""
        if offer is None or self.profile is None:
            return []
        return rules.compare(offer.megawatts.by_product, self.masks, self.profile.kwh)

    @cached_property
    def comparisons(self) -> list[rules.Comparison]:
        return self.compared(self.offer)

    @property
    def conforms(self) -> bool:
        """Whether the supplier's own proposal meets art. 32(2)."""
        comparisons = self.compared(self.proposal)
        return bool(comparisons) and all(comparison.holds for comparison in comparisons)

    @property
    def suggested(self) -> dict[str, int]:
        """MW by product that would fit the profile. Empty until there are a profile and products."""
        if self.profile is None or not self.masks:
            return {}
        return rules.proposed_offer(self.masks, self.profile.kwh)

    @property
    def prefill(self) -> dict[str, int]:
        """The MW by product that a new offer starts from."""
        return self.offer.megawatts.by_product if self.offer else self.suggested


@dataclass(frozen=True)
class Seller:
    """A company that may want to bid, with its guarantee in lei."""

    company: Company
    offer: IndicativeOffer | None
    needed: Decimal
    held: Decimal
    signed_on: date | None
    cause: Bidder.Cause | None
    """The first reason why it is not admitted."""

    @property
    def lacking(self) -> Decimal:
        return max(Decimal(0), self.needed - self.held)


@dataclass(frozen=True)
class Estimate:
    """One product's first round, as the indicative offers suggest it (art. 33 b, 68 a)."""

    product: Product
    demand: int
    supply: int
    excess: Decimal | None
    """None while there is no demand."""


@dataclass
class Preparation:
    """An auction's products, buyers and sellers on one day. A page gets it from `visible.preparation`."""

    auction: Auction
    today: date
    only: QuerySet[Company] | None = None
    """Narrows the parties, for a participant's page."""

    @classmethod
    def of_party(cls, auction: Auction, company: Company, today: date) -> "Preparation":
        """It reads that one company, so its cost does not grow with the market."""
        return cls(auction, today, Company.objects.filter(pk=company.pk))

    def _latest(self, model: type[Submission], **filters: bool) -> dict[int, Submission]:
        """The latest that each company sent, by the company's id."""
        rows = standing(model).filter(auction=self.auction, **filters).select_related("receipt", "company")
        if self.only is not None:
            rows = rows.filter(company__in=self.only)
        return {row.company_id: row for row in rows.order_by("receipt__received_at", "pk")}

    @cached_property
    def products(self) -> list[Product]:
        return list(self.auction.products.all())

    @cached_property
    def masks(self) -> dict[str, rules.Mask]:
        hours = rules.hours_of(self.auction.first_month, self.auction.zone) if self.products else []
        return {product.code: product.mask(hours) for product in self.products}

    def _latest_purchase_offers(self, *, is_approved: bool) -> dict[int, PurchaseOffer]:
        """An offer that was made for other products than the present ones does not count."""
        return {
            company_id: offer
            for company_id, offer in self._latest(PurchaseOffer, is_approved=is_approved).items()
            if offer.megawatts.by_product.keys() == self.masks.keys()
        }

    @cached_property
    def buyers(self) -> list[Buyer]:
        profiles = self._latest(Profile)
        proposals = self._latest_purchase_offers(is_approved=False)
        approvals = self._latest_purchase_offers(is_approved=True)
        companies = licensed(self.auction, _Kind.LAST_RESORT)
        if self.only is not None:
            companies = companies.filter(pk__in=self.only)
        buyers = []
        for company in companies:
            proposal = proposals.get(company.pk)
            approval = approvals.get(company.pk)
            if proposal and approval and proposal.pk > approval.pk:
                approval = None
            buyers.append(Buyer(company, profiles.get(company.pk), proposal, approval, self.masks))
        return buyers

    def buyer(self, company: Company) -> Buyer | None:
        return next((buyer for buyer in self.buyers if buyer.company == company), None)

    @cached_property
    def convention_due(self) -> date:
        """The last day on which a bidder may have signed the convention (art. 19(2) b)."""
        assert self.auction.opens_at is not None
        opening = local_day(self.auction.opens_at)
        return working_days().add(opening, -parameters.CONVENTION_DAYS.whole(opening))

    def guarantee_for(self, at_max: dict[str, int]) -> Decimal:
        """The guarantee needed for those MW at the upper price limits (art. 22)."""
        lines = [
            (at_max[product.code], product.max_price or Decimal(0), product.hours)
            for product in self.products
        ]
        return rules.guarantee(lines, self.auction.guarantee_percent or Decimal(0))

    def _seller(self, company: Company, offer: IndicativeOffer | None, is_licensed: bool) -> Seller:
        needed = self.guarantee_for(offer.at_upper_limit.by_product) if offer else Decimal(0)
        held = sum(guarantees.counted_for(self.auction, company, self.today).values(), Decimal(0))
        signed_on = _signed_on(company, self.today)
        failures = {
            Bidder.Cause.LICENCE: not is_licensed,
            Bidder.Cause.REGISTRATION: company.status_on(Market.PCSU, self.today) != _Status.ACTIVE,
            Bidder.Cause.CONVENTION: signed_on is None or signed_on > self.convention_due,
            Bidder.Cause.NOTHING: offer is not None and not offer.eligibility,
            Bidder.Cause.GUARANTEE: held < needed,
        }
        first_cause = next((cause for cause, applies in failures.items() if applies), None)
        return Seller(company, offer, needed, held, signed_on, first_cause)

    def _sellers_as_specified(self, offers: dict[int, IndicativeOffer]) -> list[Seller]:
        return [
            Seller(
                company=seat.company,
                offer=offers[seat.company.pk],
                needed=seat.guarantee_needed,
                held=seat.guarantee_held,
                signed_on=None,
                cause=Bidder.Cause(seat.left_out) if seat.left_out else None,
            )
            for seat in self.auction.bidders.filter(company__in=offers).select_related("company")
            if seat.company
        ]

    @cached_property
    def indicative_offers(self) -> dict[int, IndicativeOffer]:
        """The ones that count, by the company's id."""
        return self._latest(IndicativeOffer)

    @cached_property
    def sellers(self) -> list[Seller]:
        """Everyone who is registered or has sent an indicative offer. The specifications fix who is admitted."""
        if self.auction.indicative_until is None:
            return []
        offers = self.indicative_offers
        if self.auction.is_specified:
            return self._sellers_as_specified(offers)
        licensed_sellers = set(possible_sellers(self.auction))
        companies = registered(self.auction, self.today)
        if self.only is not None:
            companies = [company for company in companies if company in self.only]
        companies += [offer.company for offer in offers.values() if offer.company not in companies]
        return [
            self._seller(company, offers.get(company.pk), company in licensed_sellers)
            for company in companies
        ]

    @property
    def admitted(self) -> list[IndicativeOffer]:
        """The indicative offers of those who meet every condition."""
        return [seller.offer for seller in self.sellers if seller.offer and not seller.cause]

    def demand(self, product: Product, *, proposed: bool = False) -> int:
        """The MW of the offers in force or, with `proposed`, of what the suppliers asked before any revision."""
        total = 0
        for buyer in self.buyers:
            offer = buyer.proposal if proposed and buyer.proposal else buyer.offer
            if offer:
                total += offer.megawatts[product.code]
        return total

    def supply(self, product: Product, offers: list[IndicativeOffer]) -> Fraction:
        """The MW that the offers suggest at the starting price, or at its upper limit until ANRE has set it."""
        low = product.min_price or Decimal(0)
        high = product.max_price or Decimal(0)
        at_low = sum(offer.at_lower_limit[product.code] for offer in offers)
        at_high = sum(offer.at_upper_limit[product.code] for offer in offers)
        return rules.supply_at(product.start_price or high, (low, high), at_low, at_high)

    def first_round_estimates(self) -> list[Estimate]:
        estimates = []
        for product in self.products:
            demand = self.demand(product)
            supply = self.supply(product, self.admitted)
            excess = round_to(supply / demand, 2) if demand else None
            estimates.append(Estimate(product, demand, supply // 1, excess))
        return estimates
