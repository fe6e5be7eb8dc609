"""Voiding a wrong bid, and taking that back."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from auctions.pzu.models import Bid, Day, Voiding
from auctions.pzu.operations.days import check_not_cancelled, check_not_published
from auctions.pzu.queries import bids, clearings
from auctions.pzu.rules.bids import BUY, SELL
from auctions.pzu.rules.plausibility import energy_on
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations import locks
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, User

_ENERGY_LABELS = {SELL: _("Offered for sale (MWh)"), BUY: _("Asked to be bought (MWh)")}


def _effects_of_replacing(
    day: Day, company: Company, successor: Bid | None, now: datetime
) -> Iterator[Effect]:
    """What follows if `successor` becomes the company's bid in force. Prices are shown only once bids have closed."""
    present = bids.latest_bid(day.pk, company)
    if now >= day.closes_at:
        before = clearings.averages_if_cleared(day, company, present)
        after = clearings.averages_if_cleared(day, company, successor)
        for old, new in zip(before, after, strict=True):
            yield Effect(_("Average price (lei/MWh)"), old.price, new.price, about=old.name)
        if before[0].left_out != after[0].left_out:
            yield Effect(_("Intervals without a price"), before[0].left_out, after[0].left_out)
    for side, label in _ENERGY_LABELS.items():
        old_energy = energy_on(present.steps if present else {}, side, day.clock)
        new_energy = energy_on(successor.steps if successor else {}, side, day.clock)
        if old_energy or new_energy:
            yield Effect(label, old_energy, new_energy, about=company)
    yield Effect(_("The bid in force"), present or _("No bid"), successor or _("No bid"))


def _name_of(bid: Bid) -> object:
    return format_lazy("{}: {}, {}", bid.day, bid.company, bid.receipt)


def _address_of(bid: Bid) -> str:
    return reverse("pzu:bid", args=[bid.day_id, bid.company_id])


def _has_closed_once(day: Day) -> bool:
    return timezone.now() >= day.gate or clearings.has_runs(day)


class VoidBid(ReversalKind[Bid]):
    code = "pzu.void_bid"
    title = _("Void the bid")
    explanation = _(
        "The bid counts as never sent, and the company's previous version, if it has one, is in force again. "
        "Staff can then record the right bid with its time of receipt. If bids have closed, clear the market again."
    )
    model = Bid
    once = False

    def rows(self, user: User) -> QuerySet[Bid]:
        return Bid.objects.all() if user.is_operator else Bid.objects.none()

    def lock(self, row: Bid) -> None:
        locks.lock_row(row.day)

    def check(self, row: Bid, arguments: NoArguments, now: datetime) -> None:
        check_not_cancelled(row.day)
        check_not_published(row.day)
        if bids.latest_bid(row.day_id, row.company) != row:
            message = _("This bid is not in force. If the one in force is wrong too, void that one first.")
            raise Refusal(str(message), code="pzu.bid_not_in_force")

    def effects(self, row: Bid, arguments: NoArguments, now: datetime) -> list[Effect]:
        previous = bids.standing().filter(day=row.day, company=row.company, version__lt=row.version).last()
        return list(_effects_of_replacing(row.day, row.company, previous, now))

    def apply(
        self, row: Bid, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        Voiding.objects.create(bid=row, proposal=proposal, voided_at=now)

    def needs_second_person(self, row: Bid, arguments: NoArguments) -> bool:
        """Until the gate, the company is told in time to send its bid again."""
        return _has_closed_once(row.day)

    def told(self, row: Bid, arguments: NoArguments) -> Iterable[Company]:
        return [row.company]

    def subject(self, row: Bid, arguments: NoArguments) -> object:
        return _name_of(row)

    def address(self, row: Bid) -> str:
        return _address_of(row)


class RestoreBid(ReversalKind[Voiding]):
    code = "pzu.restore_bid"
    title = _("Restore the bid")
    explanation = _(
        "A bid that was voided by mistake is in force again. If bids have closed, clear the market again."
    )
    model = Voiding

    def rows(self, user: User) -> QuerySet[Voiding]:
        return Voiding.objects.all() if user.is_operator else Voiding.objects.none()

    def lock(self, row: Voiding) -> None:
        locks.lock_row(row.bid.day)

    def check(self, row: Voiding, arguments: NoArguments, now: datetime) -> None:
        bid = row.bid
        check_not_cancelled(bid.day)
        check_not_published(bid.day)
        present = bids.latest_bid(bid.day_id, bid.company)
        if present and present.version > bid.version:
            message = _("A later bid of this company is in force. If that one is wrong, void it first.")
            raise Refusal(str(message), code="pzu.later_version_in_force")
        if bid.receipt.received_at >= bid.day.gate and not bids.fits_notice(bid, present):
            message = _(
                "This bid answered a notice that was withdrawn. The company can bid again after a new notice."
            )
            raise Refusal(str(message), code="pzu.bid_of_withdrawn_notice")

    def effects(self, row: Voiding, arguments: NoArguments, now: datetime) -> list[Effect]:
        return list(_effects_of_replacing(row.bid.day, row.bid.company, row.bid, now))

    def apply(
        self, row: Voiding, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        """The stored reversal is all that it takes."""

    def needs_second_person(self, row: Voiding, arguments: NoArguments) -> bool:
        return _has_closed_once(row.bid.day)

    def told(self, row: Voiding, arguments: NoArguments) -> Iterable[Company]:
        return [row.bid.company]

    def subject(self, row: Voiding, arguments: NoArguments) -> object:
        return _name_of(row.bid)

    def address(self, row: Voiding) -> str:
        return _address_of(row.bid)


VOID_BID = VoidBid()
RESTORE_BID = RestoreBid()
