"""What a BRP's published settlement calls for in invoices, against what was invoiced."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from balancing import parameters
from balancing.models import Settlement
from balancing.queries import members, results
from balancing.rules import invoices
from balancing.rules.invoices import Charge, MutualCharges
from opcom_portal.market.periods import ROMANIAN_MONTHS, Month, local_day
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company, Licence, User
from opcom_portal.registry.queries import working_days
from settlement.models import BilledMarket, Invoice
from settlement.queries import books
from settlement.queries.books import ZERO, Item
from settlement.queries.claims import Claim
from settlement.rules.invoices import NOTHING, PIECE, Line, Totals, totals

_REMINDED_FOR = timedelta(days=120)
"""How long after a settlement is published a party is still asked for its invoice."""
_KINDS = (Invoice.Kind.IMBALANCE, Invoice.Kind.SYSTEM)
_Dues = tuple[Company, str, MutualCharges]


@dataclass(frozen=True)
class InvoicePair:
    """The two invoices between a BRP and a member, or the TSO."""

    settlement: Settlement
    party: Company
    kind: str
    to_issue: list[Line]
    to_receive: list[Line]
    issued: Item | None
    received: Item | None

    @property
    def is_due(self) -> bool:
        """Whether the BRP has an invoice or a correction to issue."""
        return self.to_issue != (self.issued.latest.charged if self.issued else [])

    @property
    def total(self) -> Decimal:
        """The total of what is still to be issued."""
        return (totals(self.to_issue) - (self.issued.totals if self.issued else NOTHING)).total

    @property
    def awaited(self) -> Totals | None:
        """What the party has still to invoice."""
        rest = totals(self.to_receive) - (self.received.totals if self.received else NOTHING)
        return None if NOTHING.matches(rest) else rest

    @property
    def noted_on(self) -> date:
        return local_day(self.settlement.run.publication.published_at)

    @property
    def invoice_by(self) -> date:
        """When both invoices should have been sent."""
        return working_days().add(self.noted_on, 1)


def subject(month: Month, reason: str = "") -> str:
    """What an invoice for the month says that it is for, and why it corrects another if it does."""
    delivery = f"Decontarea dezechilibrelor, luna de livrare {ROMANIAN_MONTHS[month.number - 1]} {month.year}"
    return f"{delivery}. Motivul corecției: {reason}" if reason else delivery


def due_after(day: date) -> date:
    """When an invoice of that date must be paid."""
    return working_days().add(day, parameters.PAYMENT_DAYS.whole(day))


def _lines(dues: list[Charge], on_energy: vat.Vat, standard: vat.Vat) -> list[Line]:
    """A month of intervals has no one price, so each amount is one piece, and its name gives the MWh."""
    lines = []
    for due in dues:
        rate = on_energy if due.is_energy else standard
        quantity = Decimal(1).copy_sign(due.amount)
        lines.append(Line(due.name, quantity, PIECE, abs(due.amount), rate.percent, rate.reverse_charge))
    return lines


def _dues_by_party(settlement: Settlement) -> Iterator[_Dues]:
    """Each party, the kind of its invoices, and what it and the BRP invoice each other."""
    brp = settlement.brp
    run_input = settlement.run_input
    contracts = members.contracts_in_force(brp, settlement.month)
    member_ids = {member.company for member in run_input.members if member.days}
    for share in results.shares_of(settlement):
        if share.company == brp:
            continue
        contract = contracts.get(share.company_id) if share.company_id in member_ids else None
        fee = contract.fee if contract else ZERO
        dues = invoices.with_member(share.quantity, share.value, share.extra, fee)
        yield share.company, Invoice.Kind.IMBALANCE, dues
    tso = members.tso_on(settlement.month.last_day)
    if tso and tso != brp:
        dues = invoices.with_tso(results.owed_with_tso(settlement), run_input.extra)
        yield tso, Invoice.Kind.SYSTEM, dues


def _no_longer_settled(items: list[Item], settled: list[_Dues]) -> list[_Dues]:
    """The parties that have invoices for the month, and that a corrected settlement leaves out. They owe nothing."""
    in_settlement = {(party, kind) for party, kind, _dues in settled}
    invoiced = dict.fromkeys((item.original.party, item.original.kind) for item in items)
    return [
        (party, kind, MutualCharges([], []))
        for party, kind in invoiced
        if kind in _KINDS and (party, kind) not in in_settlement
    ]


def pairs(brp: Company, month: Month) -> list[InvoicePair]:
    """One for each party of the published settlement, and for any other that has invoices for the month.

    Reverse charge follows the status of whoever is invoiced.
    """
    settlement = results.published(brp, month)
    if settlement is None:
        return []
    dues_by_party = list(_dues_by_party(settlement))
    items = books.items(brp, Q(month=month, market=BilledMarket.BALANCING))
    dues_by_party += _no_longer_settled(items, dues_by_party)
    standard = vat.Vat(vat.RATE.on(month.last_day))
    rates = vat.on_energy([brp, *(party for party, _kind, _dues in dues_by_party)], month.last_day)
    issued = {
        (item.original.party_id, item.original.kind): item for item in items if not item.original.is_received
    }
    received = {
        (item.original.party_id, item.original.kind): item for item in items if item.original.is_received
    }
    return [
        InvoicePair(
            settlement=settlement,
            party=party,
            kind=kind,
            to_issue=_lines(dues.by_brp, rates[party], standard),
            to_receive=_lines(dues.to_brp, rates[brp], standard),
            issued=issued.get((party.pk, kind)),
            received=received.get((party.pk, kind)),
        )
        for party, kind, dues in dues_by_party
    ]


def pair_of(claim: Claim) -> InvoicePair | None:
    """The pair that a claim on a BRP belongs to, if the month is settled with that party."""
    for pair in pairs(claim.keeper, claim.month) if claim.keeper else []:
        if pair.party == claim.party and pair.kind == claim.kind:
            return pair
    return None


def visible_claim(user: User, brp_id: int, party_id: int, kind: str, month: Month) -> Claim | None:
    """A party's claim on a BRP, if there is one and the user acts for either of them."""
    brp = members.hosted().filter(pk=brp_id).first()
    if brp is None:
        return None
    parties = Company.objects.all() if user.brp == brp else user.companies.all()
    party = parties.filter(pk=party_id).first()
    if party is None:
        return None
    claim = Claim(brp, party, kind, month)
    return claim if pair_of(claim) else None


def awaited_from(companies: QuerySet[Company], today: date) -> Iterator[InvoicePair]:
    """The pairs of recent settlements in which one of the companies has still to invoice."""
    parties = set(companies)
    recent = Settlement.objects.filter(run__publication__published_at__date__gte=today - _REMINDED_FOR)
    is_tso = any(licence.company in parties for licence in Licence.objects.filter(kind=Licence.Kind.TSO))
    if not is_tso:
        recent = recent.filter(shares__company__in=companies)
    months = {
        (settlement.brp, settlement.month) for settlement in recent.select_related("brp").defer("packed")
    }
    for brp, month in months:
        yield from (pair for pair in pairs(brp, month) if pair.party in parties and pair.awaited)
