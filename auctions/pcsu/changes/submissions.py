"""Voiding a profile or an offer that cannot simply be replaced, such as one entered for the wrong company."""

from abc import abstractmethod
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models import Auction, IndicativeOffer, Profile, PurchaseOffer
from auctions.pcsu.operations.locks import lock_auction
from auctions.pcsu.queries.submissions import Submission, standing
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Role, User


class VoidSubmission(ReversalKind[Submission]):
    explanation = _(
        "Use this for something entered for the wrong company or with the wrong time of receipt. What the company "
        "sent before it counts again. Then enter the right one. A wrong figure can simply be sent again."
    )

    @abstractmethod
    def energy(self, row: Submission) -> Decimal:
        """Over the quarter, in MWh."""

    def rivals(self, row: Submission) -> QuerySet[Submission]:
        """The company's submissions of which the latest counts."""
        return standing(self.model).filter(auction=row.auction, company=row.company)

    def rows(self, user: User) -> QuerySet[Submission]:
        return self.model.objects.all() if user.is_operator else self.model.objects.none()

    def lock(self, row: Submission) -> None:
        lock_auction(row.auction)

    def check(self, row: Submission, arguments: NoArguments, now: datetime) -> None:
        if not row.auction.is_preparing:
            message = gettext(
                "The auction is no longer being prepared. Until it opens, you can withdraw its specifications first."
            )
            raise Refusal(message, code="pcsu.submission_fixed")

    def effects(self, row: Submission, arguments: NoArguments, now: datetime) -> list[Effect]:
        in_order = self.rivals(row).order_by("receipt__received_at", "pk")
        before = in_order.last()
        after = in_order.exclude(pk=row.pk).last()
        return [
            Effect(
                _("Energy over the quarter (MWh)"),
                self.energy(before) if before else Decimal(0),
                self.energy(after) if after else Decimal(0),
                row.company,
            ),
            Effect(_("Receipt that counts"), before, after),
        ]

    def apply(
        self, row: Submission, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        """The stored reversal is all it takes: `queries.submissions.standing` leaves the row out."""

    def told(self, row: Submission, arguments: NoArguments) -> Iterable[Company | Role]:
        return [row.company, Role.ANRE]

    def subject(self, row: Submission, arguments: NoArguments) -> object:
        return format_lazy("{}, {}: {}", row.auction, row.company, row.receipt)

    def address(self, row: Submission) -> str:
        return row.auction.get_absolute_url()


def _energy_of(auction: Auction, megawatts: dict[str, int]) -> Decimal:
    return Decimal(sum(megawatts.get(product.code, 0) * product.hours for product in auction.products.all()))


class VoidProfile(VoidSubmission[Profile]):
    code = "pcsu.void_profile"
    title = _("Void the hourly profile")
    model = Profile

    def energy(self, row: Profile) -> Decimal:
        return from_units(int(row.kwh.sum()), 3)

    def check(self, row: Profile, arguments: NoArguments, now: datetime) -> None:
        super().check(row, arguments, now)
        offers = standing(PurchaseOffer).filter(auction=row.auction, company=row.company)
        if offers.exists() and not self.rivals(row).exclude(pk=row.pk).exists():
            message = gettext(
                "A purchase offer rests on this profile. Void that first, or enter the right profile."
            )
            raise Refusal(message, code="pcsu.profile_has_offer")


class VoidPurchaseOffer(VoidSubmission[PurchaseOffer]):
    code = "pcsu.void_purchase_offer"
    title = _("Void the purchase offer")
    model = PurchaseOffer

    def energy(self, row: PurchaseOffer) -> Decimal:
        return _energy_of(row.auction, row.megawatts.by_product)

    def rivals(self, row: PurchaseOffer) -> QuerySet[PurchaseOffer]:
        return super().rivals(row).filter(is_approved=row.is_approved)

    def rows(self, user: User) -> QuerySet[PurchaseOffer]:
        return super().rows(user).filter(is_approved=False)

    def check(self, row: PurchaseOffer, arguments: NoArguments, now: datetime) -> None:
        super().check(row, arguments, now)
        offers = standing(PurchaseOffer).filter(auction=row.auction, company=row.company, pk__gt=row.pk)
        next_offer = offers.order_by("pk").first()
        if not row.is_approved and next_offer and next_offer.is_approved:
            message = gettext("ANRE's approval rests on this offer. Void the approval first.")
            raise Refusal(message, code="pcsu.offer_has_approval")


class VoidApproval(VoidPurchaseOffer):
    code = "pcsu.void_approval"
    title = _("Void ANRE's approval")
    explanation = _(
        "Use this for an approval that was recorded by mistake, or before the products are changed."
    )

    def rows(self, user: User) -> QuerySet[PurchaseOffer]:
        return (
            PurchaseOffer.objects.filter(is_approved=True)
            if user.is_operator
            else PurchaseOffer.objects.none()
        )


class VoidIndicativeOffer(VoidSubmission[IndicativeOffer]):
    code = "pcsu.void_indicative_offer"
    title = _("Void the indicative offer")
    model = IndicativeOffer

    def energy(self, row: IndicativeOffer) -> Decimal:
        return _energy_of(row.auction, row.at_upper_limit.by_product)

    def effects(self, row: IndicativeOffer, arguments: NoArguments, now: datetime) -> list[Effect]:
        effects = super().effects(row, arguments, now)
        if row.auction.summary_id:
            effects.append(Effect(_("ANRE's workbook of indicative offers becomes due again.")))
        return effects

    def apply(
        self, row: IndicativeOffer, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.auction.summary = None
        row.auction.save()


VOIDINGS = (VoidProfile(), VoidPurchaseOffer(), VoidApproval(), VoidIndicativeOffer())
