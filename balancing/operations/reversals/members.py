"""Undoing the end of a membership, a signed contract, and a member's answer to its measured values."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from balancing.models import Answer, Contract, Series, Share
from balancing.operations.locks import lock_brp
from balancing.queries import members
from opcom_portal.administration.editing import save_for_party
from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import IsoDay, Record
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations.locks import lock_row
from opcom_portal.records.safeguards.changes import Arguments, ChangeKind, Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import BrpAssignment, Company, User

_DAY = timedelta(days=1)


def _published_months(brp: Company, company: Company | None, first: date, last: date | None) -> list[Month]:
    """Those from the first day to the last in which anyone, or else that member, was settled."""
    shares = Share.objects.filter(
        settlement__brp=brp,
        settlement__month__gte=Month.of(first),
        settlement__run__publication__isnull=False,
    )
    if company:
        shares = shares.filter(company=company)
    months = shares.order_by("settlement__month").values_list("settlement__month", flat=True).distinct()
    return [month for month in months if last is None or month.first_day <= last]


def _next_period(period: BrpAssignment) -> BrpAssignment | None:
    return BrpAssignment.objects.filter(company=period.company_id, first_day__gt=period.first_day).first()


def _next_period_refusal(following: BrpAssignment) -> Refusal:
    message = _(
        "%(company)s has another BRP period from %(day)s. Offer it a new contract, or ask the operator to correct "
        "that period in the registry."
    )
    facts = {"company": following.company, "day": language.day(following.first_day)}
    return Refusal(message % facts, code="brp.next_period_exists")


class _LastDayChange(ChangeKind[BrpAssignment, Arguments]):
    model = BrpAssignment

    def new_last_day(self, row: BrpAssignment, arguments: Arguments) -> date | None:
        """Unless a day is typed, the membership goes on until the company's next period, if it has one."""
        following = _next_period(row)
        return following.first_day - _DAY if following else None

    def rows(self, user: User) -> QuerySet[BrpAssignment]:
        return BrpAssignment.objects.filter(brp=user.brp_id or 0)

    def brp(self, row: BrpAssignment) -> Company:
        return row.brp

    def lock(self, row: BrpAssignment) -> None:
        lock_brp(row.brp)
        lock_row(row.company)
        lock_row(row)

    def effects(self, row: BrpAssignment, arguments: Arguments, now: datetime) -> list[Effect]:
        last_day = self.new_last_day(row, arguments)
        effects = [
            Effect(_("Last day"), row.last_day or _("No end"), last_day or _("No end"), about=row.company)
        ]
        earlier, later = sorted((row.last_day or date.max, last_day or date.max))
        if contract := members.contracts_in_force(row.brp, Month.of(earlier)).get(row.company_id):
            effects.append(Effect(_("Fee for each month with a day of membership (lei)"), after=contract.fee))
        label = _("The month is published. It must be settled again, which corrects its notes and invoices.")
        months = _published_months(row.brp, None, earlier + _DAY, later)
        return effects + [Effect(label, about=month) for month in months]

    def apply(
        self, row: BrpAssignment, arguments: Arguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.last_day = self.new_last_day(row, arguments)
        save_for_party(row, actor=actor, now=now)

    def told(self, row: BrpAssignment, arguments: Arguments) -> list[Company]:
        return [row.company]

    def address(self, row: BrpAssignment) -> str:
        return reverse("balancing:member", args=[row.brp_id, row.company_id])


class EndReversal(_LastDayChange[NoArguments], ReversalKind[BrpAssignment]):
    code = "brp.membership_end"
    title = _("Undo the end of the membership")
    explanation = _("The company stays in the BRP without a break, under the same contract.")
    once = False

    def check(self, row: BrpAssignment, arguments: NoArguments, now: datetime) -> None:
        if row.last_day is None:
            raise Refusal(str(_("This membership has no end to undo.")), code="brp.membership_not_ended")
        following = _next_period(row)
        if following and following.first_day == row.last_day + _DAY:
            raise _next_period_refusal(following)


class LastDay(Record):
    last_day: IsoDay


class LastDayCorrection(_LastDayChange[LastDay]):
    code = "brp.last_day"
    title = _("Correct the last day")
    explanation = _(
        "Use this if the membership's end was recorded with the wrong day, or too late. The day may be past."
    )
    arguments = LastDay

    def new_last_day(self, row: BrpAssignment, arguments: LastDay) -> date:
        return arguments.last_day

    def check(self, row: BrpAssignment, arguments: LastDay, now: datetime) -> None:
        if arguments.last_day < row.first_day or arguments.last_day == row.last_day:
            message = _("Choose another day than the present last one, and not before %(day)s.")
            raise Refusal(message % {"day": language.day(row.first_day)}, code="brp.last_day_impossible")
        following = _next_period(row)
        if following and following.first_day <= arguments.last_day:
            raise _next_period_refusal(following)


def _fee_without(contract: Contract, month: Month) -> Decimal:
    others = Contract.objects.filter(
        brp=contract.brp, company=contract.company, state=Contract.State.SIGNED, first_day__lte=month.last_day
    )
    in_force = others.exclude(pk=contract.pk).first()
    return in_force.fee if in_force else Decimal("0.00")


def _invoiced_fee_effects(contract: Contract) -> Iterator[Effect]:
    for month in _published_months(contract.brp, contract.company, contract.first_day, None):
        if members.contracts_in_force(contract.brp, month).get(contract.company_id) == contract:
            label = _("Fee (lei). The month's invoice must be corrected.")
            yield Effect(label, contract.fee, _fee_without(contract, month), about=month)


class ContractReversal(ReversalKind[Contract]):
    code = "brp.contract"
    title = _("Void the contract")
    explanation = _(
        "Use this for a contract that was signed with a mistake. Afterwards, offer the right one."
    )
    model = Contract

    def rows(self, user: User) -> QuerySet[Contract]:
        return Contract.objects.filter(brp=user.brp_id or 0)

    def brp(self, row: Contract) -> Company:
        return row.brp

    def lock(self, row: Contract) -> None:
        lock_brp(row.brp)
        lock_row(row)

    def check(self, row: Contract, arguments: NoArguments, now: datetime) -> None:
        if row.state != Contract.State.SIGNED:
            message = _("This contract is not signed. An open offer can be withdrawn on the member's page.")
            raise Refusal(str(message), code="brp.contract_not_signed")

    def effects(self, row: Contract, arguments: NoArguments, now: datetime) -> list[Effect]:
        fee = _fee_without(row, Month.of(row.first_day))
        return [
            Effect(_("Fixed fee (lei a month, without VAT)"), row.fee, fee, about=row.company),
            *_invoiced_fee_effects(row),
            Effect(
                _(
                    "The company stays a member. If it should never have joined, the operator corrects the registry."
                )
            ),
        ]

    def apply(
        self, row: Contract, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.state = Contract.State.DROPPED
        row.save(update_fields=["state"])

    def told(self, row: Contract, arguments: NoArguments) -> list[Company]:
        return [row.company]


class AnswerReversal(ReversalKind[Answer]):
    """The member's own step. An answer moves no figure, so it needs no second person."""

    code = "brp.answer"
    title = _("Take the answer back")
    explanation = _("You can then confirm or contest the values again, by the same deadline.")
    model = Answer

    def rows(self, user: User) -> QuerySet[Answer]:
        return Answer.objects.filter(series__company__in=user.companies.all())

    def brp(self, row: Answer) -> Company:
        return row.answered.brp

    def lock(self, row: Answer) -> None:
        lock_brp(row.answered.brp)
        lock_row(row)

    def needs_second_person(self, row: Answer, arguments: NoArguments) -> bool:
        return False

    def check(self, row: Answer, arguments: NoArguments, now: datetime) -> None:
        answerable = Series.objects.filter(answer=row, replacement=None, answer_due__gte=local_day(now))
        if not answerable.exists():
            message = _(
                "These values can no longer be answered. If they are wrong, ask the BRP for corrected ones."
            )
            raise Refusal(str(message), code="brp.answer_too_late")

    def effects(self, row: Answer, arguments: NoArguments, now: datetime) -> list[Effect]:
        return [
            Effect(
                _("Without a new answer, the values count as confirmed after"), after=row.answered.answer_due
            )
        ]

    def apply(
        self, row: Answer, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.withdrawn_from = row.series
        row.series = None
        row.save(update_fields=["series", "withdrawn_from"])

    def told(self, row: Answer, arguments: NoArguments) -> list[Company]:
        return [row.answered.brp]

    def address(self, row: Answer) -> str:
        return row.answered.get_absolute_url()


END_REVERSAL = EndReversal()
LAST_DAY_CORRECTION = LastDayCorrection()
CONTRACT_REVERSAL = ContractReversal()
ANSWER_REVERSAL = AnswerReversal()
