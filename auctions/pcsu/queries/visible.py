"""Auctions, and all that belongs to them, as each user or the public may see them."""

from datetime import date

from django.db.models import Q, QuerySet

from auctions.pcsu.documents import KINDS
from auctions.pcsu.models import Auction, Bid, Bidder, Contract, Notice, Proof, Round
from auctions.pcsu.queries.preparation import Preparation
from opcom_portal.records import queries as records
from opcom_portal.records.models import Document, Run
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import narrowed


def real() -> QuerySet[Auction]:
    """Every auction but those for practice. A page starts from `auctions` or `public_auctions` instead."""
    return Auction.objects.filter(trainee=None)


def public_auctions() -> QuerySet[Auction]:
    """Those that have been announced, even if the announcement was then withdrawn."""
    return real().exclude(indicative_until=None, announcement_number=1)


def public_notices() -> QuerySet[Notice]:
    return Notice.objects.filter(kind__in=Notice.PUBLIC)


def auctions(user: User) -> QuerySet[Auction]:
    """Before its announcement, an auction is seen only by staff, ANRE and the last-resort suppliers."""
    if user.oversees or user.companies.filter(licences__kind=Licence.Kind.LAST_RESORT).exists():
        return real()
    return public_auctions()


def preparation(user: User, auction: Auction, today: date) -> Preparation:
    """With every buyer and seller for staff and ANRE, and with only the user's companies for anyone else."""
    return Preparation(auction, today, only=None if user.oversees else user.companies.all())


def seats(user: User) -> QuerySet[Bidder]:
    """Those whose screen the user may open. Staff and ANRE have the auctioneer's view instead."""
    admitted = Q(company__in=user.companies.values("pk"), left_out="")
    practising = Q(auction__trainee=user, curves={})
    return Bidder.objects.filter(admitted | practising).select_related("auction", "company")


def practice_seat(user: User) -> Bidder | None:
    """The user's seat in its unfinished practice auction."""
    return seats(user).filter(auction__trainee=user, auction__state__in=Auction.LIVE).first()


def rounds(user: User, auction: Auction) -> QuerySet[Round]:
    """A round holds every bidder's figures, so only staff and ANRE get any."""
    return auction.rounds.all() if user.oversees else auction.rounds.none()


def bids(user: User, played: Round) -> QuerySet[Bid]:
    """The invalid ones and those that were replaced are included."""
    return narrowed(played.bids.select_related("bidder__company", "sent_by"), user, "bidder__company")


def latest_run(user: User, auction: Auction) -> Run | None:
    """The draft or the published run of the auction's results. Only staff and ANRE get one."""
    return records.runs(user).filter(subject=auction.subject).first()


def contracts(user: User) -> QuerySet[Contract]:
    rows = Contract.objects.select_related("auction", "buyer", "seller", "refused_by")
    return narrowed(rows, user, "buyer", also=Q(seller__in=user.companies.values("pk")))


def proofs(user: User) -> QuerySet[Proof]:
    """Both parties' proofs of signing, for each contract that the user may see."""
    rows = Proof.objects.select_related("receipt__company", "receipt__upload__file")
    return rows.filter(contract__in=contracts(user).values("pk"))


def documents(user: User, auction: Auction) -> QuerySet[Document]:
    return records.documents(user).filter(kind__in=KINDS, content__body__auction=auction.pk)
