"""The profiles and offers that have not been voided. Each company's latest of them is the one that counts."""

from typing import TypeVar

from django.db.models import F, QuerySet

from auctions.pcsu.models import Auction, IndicativeOffer, Profile, PurchaseOffer
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Company

Submission = TypeVar("Submission", Profile, PurchaseOffer, IndicativeOffer)


def standing(model: type[Submission]) -> QuerySet[Submission]:
    """It also leaves out an indicative offer that answered an announcement which was withdrawn."""
    rows = model.objects.exclude(pk__in=reversed_ids(model))
    if model is IndicativeOffer:
        return rows.filter(announcement_number=F("auction__announcement_number"))  # type: ignore[misc]
    return rows


def last_approval(auction: Auction, company: Company) -> PurchaseOffer | None:
    """ANRE's latest that was not voided, even if the company has sent another proposal since."""
    return (
        standing(PurchaseOffer)
        .filter(auction=auction, company=company, is_approved=True)
        .order_by("pk")
        .last()
    )
