"""The ways back from a day's own steps: its opening, its closing time, its notice and its results."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.models import Bid, Day, Voiding
from auctions.pzu.operations.days import (
    announce_gate,
    check_gate,
    check_not_cancelled,
    check_not_published,
    lock_calendar,
)
from auctions.pzu.queries import bids, clearings, days, results
from auctions.pzu.rules.bids import SIDES, spans
from auctions.pzu.rules.plausibility import energy_on
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import IsoMoment, Record
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations import locks
from opcom_portal.records.safeguards.changes import ChangeKind, Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Role, User


def _days_of(user: User) -> QuerySet[Day]:
    return days.public_days() if user.is_operator else Day.objects.none()


def _everyone_concerned(day: Day) -> list[Company | Role]:
    """The day's members, any bidder that is no longer one, and ANRE."""
    return [*days.members(day), *(bid.company for bid in bids.in_force(day)), Role.ANRE]


def _dropped(bid: Bid) -> Effect:
    energy = sum(energy_on(bid.steps, side, bid.day.clock) for side in SIDES)
    return Effect(_("Energy in the bid that no longer counts (MWh)"), energy, 0, about=bid.company)


class _DayReversal(ReversalKind[Day]):
    model = Day
    once = False

    def rows(self, user: User) -> QuerySet[Day]:
        return _days_of(user)

    def told(self, row: Day, arguments: NoArguments) -> Iterable[Company | Role]:
        return _everyone_concerned(row)


class WithdrawResults(_DayReversal):
    code = results.WITHDRAWAL
    title = _("Withdraw the results")
    explanation = _(
        "The prices leave the public page and the confirmations no longer hold. Then void or record the bids that "
        "were wrong, clear the market again and publish the new version. The reason is public and stands on every "
        "new confirmation, so name no participant in it."
    )

    def check(self, row: Day, arguments: NoArguments, now: datetime) -> None:
        if row.run_id is None:
            message = gettext(
                "This day has no published results. A draft is mended by clearing the market again."
            )
            raise Refusal(message, code="pzu.results_not_published")

    def effects(self, row: Day, arguments: NoArguments, now: datetime) -> list[Effect]:
        published = results.public_results(row)
        assert published is not None
        confirmations = results.latest_confirmations(row)
        value = sum(TRADE_CONFIRMATION.body_of(document).totals.buy.value for document in confirmations)
        return [
            Effect(_("Value of the confirmed trades (lei)"), value, 0),
            Effect(_("Volume (MWh)"), published.averages[0].energy, 0),
            *(
                Effect(
                    _("Average price (lei/MWh)"), average.price, _("No longer published"), about=average.name
                )
                for average in published.averages
            ),
            Effect(_("Confirmations that hold"), len(confirmations), 0),
        ]

    def apply(
        self, row: Day, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.withdrawn_run_id = row.run_id
        row.run = None
        row.save()


class WithdrawNotice(_DayReversal):
    code = "pzu.withdraw_notice"
    title = _("Withdraw the notice")
    explanation = _(
        "The day goes back to its first closing time, and the bids that answered the notice are voided. Then mend "
        "what was wrong and clear the market again. If intervals still lack a price, a new notice is given."
    )

    def check(self, row: Day, arguments: NoArguments, now: datetime) -> None:
        check_not_cancelled(row)
        check_not_published(row)
        if row.first_run_id is None:
            raise Refusal(gettext("This day has no notice to withdraw."), code="pzu.no_notice")

    def effects(self, row: Day, arguments: NoArguments, now: datetime) -> list[Effect]:
        return [
            Effect(_("Bids close at"), row.later_gate, row.gate),
            Effect(_("Reopened intervals"), spans(row.reopened), ""),
            *(
                Effect(_("The bid is voided"), bid, "", about=bid.company)
                for bid in bids.answers_to_notice(row)
            ),
        ]

    def apply(
        self, row: Day, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        for bid in bids.answers_to_notice(row):
            Voiding.objects.create(bid=bid, proposal=proposal, voided_at=now)
        row.first_run = None
        row.notified_at = None
        row.later_gate = None
        row.reopened = []
        row.save()


class CancelDay(_DayReversal):
    code = "pzu.cancel_day"
    title = _("Cancel the day")
    explanation = _(
        "For a day that was opened by mistake, or with the wrong intervals, and that already has bids. Nothing is "
        "traded on it. The same date can be opened again, and each participant can then copy its bid to it."
    )
    once = True

    def lock(self, row: Day) -> None:
        lock_calendar()
        locks.lock_row(row)

    def check(self, row: Day, arguments: NoArguments, now: datetime) -> None:
        check_not_published(row)

    def effects(self, row: Day, arguments: NoArguments, now: datetime) -> list[Effect]:
        dropped = [_dropped(bid) for bid in bids.in_force(row) if bid.packed]
        return [Effect(_("The day takes no more bids, and is never cleared.")), *dropped]

    def apply(
        self, row: Day, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.cancelled_at = now
        row.save()


class NewGate(Record):
    gate: IsoMoment


class CorrectGate(ChangeKind[Day, NewGate]):
    """After the first gate staff can have seen the prices, so no one person may let new bids in."""

    code = "pzu.correct_gate"
    title = _("Correct the closing time")
    explanation = _(
        "For a closing time that has passed too early, or a wrong one in a notice. Bids are open until the new time, "
        "and every participant is told. After a notice, only the notified intervals are open."
    )
    model = Day
    arguments = NewGate

    def rows(self, user: User) -> QuerySet[Day]:
        return _days_of(user)

    def check(self, row: Day, arguments: NewGate, now: datetime) -> None:
        check_not_cancelled(row)
        check_not_published(row)
        check_gate(row, arguments.gate, now)

    def effects(self, row: Day, arguments: NewGate, now: datetime) -> list[Effect]:
        effects = [
            Effect(_("Bids close at"), row.closes_at, arguments.gate),
            Effect(_("Intervals open for bids"), None, spans(row.open_intervals)),
        ]
        if clearings.has_runs(row):
            effects.append(
                Effect(_("The day has been cleared, so its prices may be known to those who bid again."))
            )
        return effects

    def apply(self, row: Day, arguments: NewGate, proposal: Proposal, *, actor: User, now: datetime) -> None:
        if row.later_gate:
            row.later_gate = arguments.gate
        else:
            row.gate = arguments.gate
        row.save()
        announce_gate(row, now)

    def told(self, row: Day, arguments: NewGate) -> Iterable[Company | Role]:
        return _everyone_concerned(row)


WITHDRAW_RESULTS = WithdrawResults()
WITHDRAW_NOTICE = WithdrawNotice()
CANCEL_DAY = CancelDay()
CORRECT_GATE = CorrectGate()
