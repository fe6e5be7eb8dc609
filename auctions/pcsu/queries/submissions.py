"""Which profiles and offers stand, and which were voided. Each company's latest that stands is the one that counts."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from django.db.models import F, QuerySet

from auctions.pcsu.models import Auction, IndicativeOffer, Profile, PurchaseOffer
from opcom_portal.records.models import Reversal
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.queries import narrowed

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


class Voided(NamedTuple):
    submission: Profile | PurchaseOffer | IndicativeOffer
    reversal: Reversal


def _voided_of(model: type[Submission], user: User, auction: Auction) -> Iterator[Voided]:
    rows = narrowed(model.objects.filter(auction=auction, pk__in=reversed_ids(model)), user)
    by_id = rows.select_related("receipt", "company").in_bulk()
    reversals = Reversal.objects.filter(row_type=model._meta.label_lower, row_id__in=by_id)
    for reversal in reversals.select_related("proposal"):
        yield Voided(by_id[reversal.row_id], reversal)


def voided(user: User, auction: Auction) -> list[Voided]:
    """The latest reversal first. A participant gets only those of its own companies."""
    entries = [
        *_voided_of(Profile, user, auction),
        *_voided_of(PurchaseOffer, user, auction),
        *_voided_of(IndicativeOffer, user, auction),
    ]
    return sorted(entries, key=lambda entry: -entry.reversal.pk)
