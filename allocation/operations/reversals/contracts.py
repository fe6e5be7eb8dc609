"""Taking back a step of a contract, or the record of a tariff as paid."""

from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation import parameters
from allocation.models import Adjustment, Agreement, AgreementStep, Defaulter, TariffPayment
from allocation.operations import calendar
from allocation.operations.reversals.notices import withdraw_notices
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations import locks
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Company, User

_State = Agreement.State


def _other_steps(step: AgreementStep) -> QuerySet[AgreementStep]:
    return step.agreement.steps.exclude(pk=step.pk).exclude(pk__in=reversed_ids(AgreementStep))


def _state_without(step: AgreementStep) -> Agreement.State:
    last_step = _other_steps(step).last()
    return _State(last_step.state) if last_step else _State.SENT


class UndoContractStep(ReversalKind[AgreementStep]):
    code = "macee.contract_step"
    title = _("Undo this step")
    explanation = _(
        "The contract goes back to where it stood before this step, and the right step can then be recorded. "
        "The step stays in its history, marked as voided."
    )
    model = AgreementStep

    def rows(self, user: User) -> QuerySet[AgreementStep]:
        steps = AgreementStep.objects.exclude(state=_State.SUPERSEDED)
        return steps if user.is_operator else steps.none()

    def lock(self, row: AgreementStep) -> None:
        locks.lock_row(row.agreement)

    def check(self, row: AgreementStep, arguments: NoArguments, now: datetime) -> None:
        """Nothing rests on a refusal or on a superseded contract, so those can be undone out of turn."""
        if row.state == _State.REFUSED or row.agreement.state == _State.SUPERSEDED:
            return
        if later_step := _other_steps(row).filter(pk__gt=row.pk).last():
            message = gettext("The step “%(state)s” followed this one. Undo that first.")
            raise Refusal(
                message % {"state": later_step.get_state_display()}, code="macee.later_contract_step"
            )

    def effects(self, row: AgreementStep, arguments: NoArguments, now: datetime) -> list[Effect]:
        agreement = row.agreement
        effects = [Effect(_("State"), _State(agreement.state), _state_without(row))]
        if row.notice:
            effects.append(Effect(_("ANRE is sent the withdrawal of this notice."), about=row.notice))
            adjustments = Adjustment.objects.filter(
                year=agreement.session.year_id,
                dropped=False,
                restored_from=None,
                defaulters__licence=agreement.licence,
                defaulters__cause=Defaulter.Cause.CONTRACT,
            )
            label = _("It names this participant for not signing, and stands until you drop or reverse it.")
            effects += [Effect(label, about=adjustment) for adjustment in adjustments]
        return effects

    def needs_second_person(self, row: AgreementStep, arguments: NoArguments) -> bool:
        """A refusal was sent to ANRE, and undoing a countersignature can make a defaulter of the participant."""
        return row.state in (_State.REFUSED, _State.COUNTERSIGNED)

    def told(self, row: AgreementStep, arguments: NoArguments) -> list[Company]:
        return [row.agreement.licence.company]

    def address(self, row: AgreementStep) -> str:
        return row.agreement.get_absolute_url()

    def apply(
        self, row: AgreementStep, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.agreement.state = _state_without(row)
        row.agreement.save(update_fields=["state"])
        if row.notice:
            withdraw_notices([row.notice], proposal.reason, actor=actor, now=now)


class VoidTariffPayment(ReversalKind[TariffPayment]):
    code = "macee.tariff_payment"
    title = _("It was not paid")
    explanation = _(
        "The administration tariff counts as unpaid again. A buyer's guarantees must cover it, and it is invoiced "
        "if it has not been. A payment can be recorded again afterwards."
    )
    model = TariffPayment

    def rows(self, user: User) -> QuerySet[TariffPayment]:
        return TariffPayment.with_voided.all() if user.is_operator else TariffPayment.objects.none()

    def lock(self, row: TariffPayment) -> None:
        calendar.lock_year(row.year)

    def check(self, row: TariffPayment, arguments: NoArguments, now: datetime) -> None:
        """Nothing stands in the way. A session whose test of cover changes is offered for correction."""

    def effects(self, row: TariffPayment, arguments: NoArguments, now: datetime) -> list[Effect]:
        tariff = round_to(parameters.ADMINISTRATION_TARIFF.on(date(row.year.number, 1, 1)), 2)
        return [
            Effect(_("Administration tariff unpaid, without VAT (lei)"), Decimal("0.00"), tariff),
            Effect(_("Paid on"), row.paid_on, None, about=row.reference),
        ]

    def told(self, row: TariffPayment, arguments: NoArguments) -> list[Company]:
        return [row.licence.company]

    def subject(self, row: TariffPayment, arguments: NoArguments) -> object:
        return format_lazy("{}: {}", _("Administration tariff"), row)

    def address(self, row: TariffPayment) -> str:
        return reverse("allocation:cover", args=[row.licence.company_id])

    def apply(
        self, row: TariffPayment, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        row.voided = True
        row.save(update_fields=["voided"])


UNDO_CONTRACT_STEP = UndoContractStep()
VOID_TARIFF_PAYMENT = VoidTariffPayment()
