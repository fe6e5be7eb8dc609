"""The ways back from a suspension and from a confirmed compensation."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.registry.queries import narrowed
from settlement.macee.documents import COMPENSATION
from settlement.macee.operations.invoices import lock_month
from settlement.macee.operations.notes import replace_notes
from settlement.macee.operations.suspensions import withdraw_suspension
from settlement.macee.queries import invoices, suspensions
from settlement.macee.queries.regularisations import compensation_postings
from settlement.models import Entry, Regularisation, Suspension
from settlement.operations import later_payments, ledger


class SuspensionWithdrawal(ReversalKind[Suspension]):
    code = "billing.suspension"
    title = _("Withdraw the suspension")
    explanation = _(
        "Its intervals are owed again. If only its days or intervals were wrong, record the right ones afterwards."
    )
    model = Suspension

    def rows(self, user: User) -> QuerySet[Suspension]:
        return Suspension.objects.all() if user.is_operator else Suspension.objects.none()

    def lock(self, row: Suspension) -> None:
        """No note can be issued between the choice of a second person and the withdrawal."""
        for month in row.months:
            lock_month(month)
        super().lock(row)

    def check(self, row: Suspension, arguments: NoArguments, now: datetime) -> None:
        if row.withdrawn:
            raise Refusal(_("This suspension is already withdrawn."), code="suspension.already_withdrawn")

    def effects(self, row: Suspension, arguments: NoArguments, now: datetime) -> list[Effect]:
        effects = []
        for effect in suspensions.effects_of(row):
            suspended = effect.after
            restored = effect.before
            effects += [
                Effect(
                    _("Buyers pay, with VAT (lei)"), suspended.from_buyers, restored.from_buyers, effect.month
                ),
                Effect(
                    _("Sellers are paid, with VAT (lei)"),
                    suspended.to_sellers,
                    restored.to_sellers,
                    effect.month,
                ),
                Effect(_("Energy delivered (MWh)"), suspended.quantity, restored.quantity, effect.month),
            ]
        if suspensions.notes_reduced_by(row):
            label = _(
                "The notes are replaced and e-mailed with the reason. "
                "The month's page then offers the correction of any invoices."
            )
            effects.append(Effect(label))
        return effects

    def needs_second_person(self, row: Suspension, arguments: NoArguments) -> bool:
        return bool(suspensions.notes_reduced_by(row))

    def told(self, row: Suspension, arguments: NoArguments) -> Iterable[Company | Role]:
        return [note.licence.company for note in suspensions.notes_reduced_by(row)]

    def apply(
        self, row: Suspension, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        months = sorted({note.month for note in suspensions.notes_reduced_by(row)})
        withdraw_suspension(row, actor=actor, now=now)
        replace_notes(months=months, actor=actor, now=now)

    def address(self, row: Suspension) -> str:
        return reverse("settlement:months")

    def address_for_parties(self, row: Suspension) -> str:
        return reverse("settlement:notes")


class CompensationReversal(ReversalKind[Document]):
    """Its row is the request that was confirmed, since one regularisation can have several."""

    code = "billing.compensation"
    title = _("Reverse the compensation")
    explanation = _(
        "Both sides' invoices are opened again, and the seller chooses anew how to regularise. "
        "If the compensation is in the national system (SIC), it must be cancelled there too."
    )
    model = Document

    def rows(self, user: User) -> QuerySet[Document]:
        requests = Document.objects.filter(kind=COMPENSATION)
        return requests.none() if user.is_anre else narrowed(requests, user)

    def lock(self, row: Document) -> None:
        ledger.lock_books(None)

    def check(self, row: Document, arguments: NoArguments, now: datetime) -> None:
        if not compensation_postings(row).exists():
            message = _("This request was not confirmed. To give it up, choose that both sides pay.")
            raise Refusal(message, code="regularisation.not_confirmed")

    def effects(self, row: Document, arguments: NoArguments, now: datetime) -> list[Effect]:
        set_off = dict(compensation_postings(row).values_list("invoice", "amount"))
        effects = []
        for item in invoices.macee_items(Q(pk__in=set_off)):
            is_sellers = item.original.is_received
            label = _("The operator owes the seller (lei)") if is_sellers else _("The seller owes (lei)")
            reopened = item.open + abs(set_off[item.original.pk])
            effects.append(Effect(label, item.open, reopened, item.original))
        return effects

    def told(self, row: Document, arguments: NoArguments) -> Iterable[Company | Role]:
        return [row.company] if row.company else []

    def subject(self, row: Document, arguments: NoArguments) -> object:
        return f"{row}, {row.company}"

    def apply(
        self, row: Document, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        postings = compensation_postings(row).select_related("invoice")
        opposites = [
            ledger.on_invoice(posting.invoice, -posting.amount) for posting in postings if posting.invoice
        ]
        entry = ledger.NewEntry(Entry.Kind.REVERSAL, row, local_day(now), opposites)
        with later_payments.spent_again(postings[0].entry, actor=actor, now=now):
            ledger.post(None, [entry], actor=actor, now=now)
            ledger.undo_credits(None, opposites, actor=actor, now=now)
        reopened = Q(request=row) | Q(invoice__in=[posting.invoice_id for posting in postings])
        Regularisation.objects.filter(reopened).update(way="", confirmation="")

    def address(self, row: Document) -> str:
        regularisation = Regularisation.objects.filter(request=row).first()
        return (regularisation or row).get_absolute_url()
