"""A balanced ledger entry that staff make by hand, and its reversal."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Figure, Record
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import ChangeKind, Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, User
from settlement.changes import disputes, effects
from settlement.models import Account, Entry, Invoice, ManualEntry, Posting
from settlement.operations import later_payments, ledger
from settlement.queries import visible, voided

ACCOUNTS = (Account.PARTIES, Account.INCOME, Account.ENERGY, Account.IMBALANCE, Account.VAT, Account.OTHER)
"""The others must agree with the bank's statements, the released orders and the penalties."""


class EntryTerms(Record):
    keeper_id: int | None
    debit: str
    credit: str
    amount: Figure
    party_id: int | None = None
    invoice_id: int | None = None
    """The party's original invoice. Without one, the amount goes to the party's credit, or is taken from it."""
    dispute_id: int | None = None


@dataclass(frozen=True)
class _Subject:
    """Words itself when it is printed, so that each language has its own way of writing the amount."""

    amount: Decimal
    party: Company | None

    def __str__(self) -> str:
        amount = f"{language.number(self.amount, 2)} lei"
        return f"{amount}, {self.party}" if self.party else amount


def _party_of(terms: EntryTerms) -> Company | None:
    return Company.objects.get(pk=terms.party_id) if terms.party_id else None


def _posting(terms: EntryTerms, account: str, amount: Decimal) -> Posting:
    if account != Account.PARTIES:
        return ledger.on(Account(account), amount)
    return Posting(account=account, party_id=terms.party_id, invoice_id=terms.invoice_id, amount=amount)


def _postings(terms: EntryTerms) -> list[Posting]:
    return [_posting(terms, terms.debit, terms.amount), _posting(terms, terms.credit, -terms.amount)]


def adjustable_invoices(keeper_id: int | None, party_id: int | None) -> QuerySet[Invoice]:
    """The party's original invoices that a manual entry may name."""
    originals = Invoice.objects.filter(keeper=keeper_id, party=party_id, corrects=None)
    apart = (Invoice.Kind.PENALTY, Invoice.Kind.CREDIT_NOTE)
    return originals.exclude(kind__in=apart).exclude(pk__in=voided.invoice_ids())


def _check_accounts(terms: EntryTerms) -> None:
    accounts = {terms.debit, terms.credit}
    if len(accounts) < 2 or not accounts <= set(ACCOUNTS) or terms.amount <= 0:
        message = gettext("Choose two different accounts, and an amount above zero.")
        raise Refusal(message, code="entry.invalid")
    if (Account.PARTIES in accounts) != (terms.party_id is not None):
        message = gettext("Name a participant if, and only if, one of the two accounts is “Participants”.")
        raise Refusal(message, code="entry.party_does_not_fit")
    invoices = adjustable_invoices(terms.keeper_id, terms.party_id)
    if terms.invoice_id and not invoices.filter(pk=terms.invoice_id).exists():
        raise Refusal(
            gettext("The participant has no such invoice in these books."), code="entry.unknown_invoice"
        )


def _twins(terms: EntryTerms) -> QuerySet[ManualEntry]:
    """Earlier manual entries of the same amount and party, so that the approver notices one that is made twice."""
    alike = Posting.objects.filter(
        entry__keeper=terms.keeper_id, party=terms.party_id, amount__in=(terms.amount, -terms.amount)
    )
    return voided.manual_entries_in_force().filter(entry__postings__in=alike).distinct()


def _doubts(terms: EntryTerms) -> list[Effect]:
    """Points out an amount that no invoice comes up to, as a slip of the amount or of the company would give."""
    invoices = Invoice.objects.filter(keeper=terms.keeper_id)
    if terms.party_id:
        invoices = invoices.filter(party=terms.party_id)
    if invoices.filter(Q(total__gte=terms.amount) | Q(total__lte=-terms.amount)).exists():
        return []
    return [
        Effect(_("the amount is larger than any invoice. Check it."), about=_party_of(terms) or _("Ledger"))
    ]


class ManualEntryPosting(ChangeKind[User, EntryTerms]):
    """The books have no row of their own, so the proposal is about the login whose books they are."""

    code = "ledger.manual_entry"
    title = _("Make a manual entry")
    explanation = _(
        "Moves an amount from one account of the ledger to another, with no tax document. Crediting a participant "
        "lowers what it owes, or lets it be refunded. To lower an invoice and its VAT, issue a credit note instead."
    )
    model = User
    arguments = EntryTerms

    def rows(self, user: User) -> QuerySet[User]:
        return User.objects.filter(pk=user.pk) if user.keeps_books else User.objects.none()

    def lock(self, row: User) -> None:
        ledger.lock_books(row.brp)

    def check(self, row: User, arguments: EntryTerms, now: datetime) -> None:
        if arguments.keeper_id != row.brp_id:
            message = gettext(
                "Whoever proposed this no longer keeps these books. Reject it, and propose it again."
            )
            raise Refusal(message, code="entry.other_books")
        _check_accounts(arguments)
        disputes.check_remedy_fits(arguments.dispute_id, arguments.keeper_id, arguments.party_id)

    def effects(self, row: User, arguments: EntryTerms, now: datetime) -> list[Effect]:
        invoices = [Invoice.objects.get(pk=arguments.invoice_id)] if arguments.invoice_id else []
        return [
            *_doubts(arguments),
            *(
                Effect(_("an entry of the same amount was already made"), about=twin)
                for twin in _twins(arguments)
            ),
            *effects.of_postings(row.brp, _postings(arguments)),
            *(Effect(_("the amount is booked on this invoice"), about=invoice) for invoice in invoices),
            *disputes.remedy_effects(arguments.dispute_id),
        ]

    def apply(
        self, row: User, arguments: EntryTerms, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        postings = _postings(arguments)
        entry = ledger.NewEntry(Entry.Kind.MANUAL, f"{proposal}: {proposal.reason}", local_day(now), postings)
        ledger.post(row.brp, [entry], actor=actor, now=now)
        ManualEntry.objects.create(
            entry=postings[0].entry, dispute_id=arguments.dispute_id, proposal=proposal
        )
        ledger.apply_credits(row.brp, actor=actor, now=now)

    def brp(self, row: User) -> Company | None:
        return row.brp

    def told(self, row: User, arguments: EntryTerms) -> Iterable[Company]:
        party = _party_of(arguments)
        return [party] if party else []

    def subject(self, row: User, arguments: EntryTerms) -> object:
        return _Subject(arguments.amount, _party_of(arguments))

    def address(self, row: User) -> str:
        return reverse("settlement:journal")

    def address_for_parties(self, row: User) -> str:
        return reverse("settlement:ageing")


class ManualEntryReversal(ReversalKind[ManualEntry]):
    code = "ledger.manual_entry_reversal"
    title = _("Reverse the entry")
    explanation = _("An opposite entry is made. Invoices that were paid from its amount are open again.")
    model = ManualEntry

    def rows(self, user: User) -> QuerySet[ManualEntry]:
        return visible.manual_entries(user) if user.keeps_books else ManualEntry.objects.none()

    def lock(self, row: ManualEntry) -> None:
        ledger.lock_books(row.entry.keeper)

    def check(self, row: ManualEntry, arguments: NoArguments, now: datetime) -> None:
        """A manual entry can always be reversed."""

    def effects(self, row: ManualEntry, arguments: NoArguments, now: datetime) -> list[Effect]:
        return effects.of_postings(row.entry.keeper, ledger.opposite(row.entry.postings.all()))

    def apply(
        self, row: ManualEntry, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        keeper = row.entry.keeper
        postings = ledger.opposite(row.entry.postings.all())
        entry = ledger.NewEntry(
            Entry.Kind.REVERSAL, f"{row.proposal}: {proposal.reason}", local_day(now), postings
        )
        with later_payments.spent_again(row.entry, actor=actor, now=now):
            ledger.post(keeper, [entry], actor=actor, now=now)
            ledger.undo_credits(keeper, postings, actor=actor, now=now)

    def brp(self, row: ManualEntry) -> Company | None:
        return row.entry.keeper

    def told(self, row: ManualEntry, arguments: NoArguments) -> Iterable[Company]:
        return [posting.party for posting in row.entry.postings.all() if posting.party]


POSTING = ManualEntryPosting()
REVERSAL = ManualEntryReversal()
