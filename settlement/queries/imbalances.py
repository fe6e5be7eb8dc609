"""What a BRP's published settlement calls for in invoices, against what was invoiced (BRP procedure, 5.4)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from balancing import parameters
from balancing.models import Settlement
from balancing.queries import members, results
from balancing.rules import invoicing
from balancing.rules.invoicing import BothWays, Due
from opcom_portal.catalogue import Step
from opcom_portal.market.periods import ROMANIAN_MONTHS, Month, local_day
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import working_days
from settlement.models import Invoice
from settlement.queries import books
from settlement.queries.books import ZERO, Item
from settlement.rules.invoices import NOTHING, PIECE, Line, Totals, totals

_Kind = Invoice.Kind


@dataclass(frozen=True)
class Pair:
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
        return self.to_issue != (self.issued.latest.charged if self.issued else [])

    @property
    def total(self) -> Decimal:
        """Of what is still to be issued."""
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
    def send_url(self) -> str:
        return reverse(
            "settlement:send_imbalance_invoice",
            args=[self.settlement.brp_id, self.settlement.month, self.kind, self.party.pk],
        )


def subject(month: Month) -> str:
    return f"Decontarea dezechilibrelor, luna de livrare {ROMANIAN_MONTHS[month.number - 1]} {month.year}"


def due_after(day: date) -> date:
    return working_days().add(day, parameters.PAYMENT_DAYS.whole(day))


def _lines(dues: list[Due], on_energy: vat.Vat, standard: vat.Vat) -> list[Line]:
    """A month of intervals has no one price, so each amount is one piece, and its name gives the MWh."""
    rates = ((due, on_energy if due.is_energy else standard) for due in dues)
    return [
        Line(
            due.name,
            Decimal(1).copy_sign(due.amount),
            PIECE,
            abs(due.amount),
            rate.percent,
            rate.reverse_charge,
        )
        for due, rate in rates
    ]


def _owed(settlement: Settlement) -> Iterator[tuple[Company, str, BothWays]]:
    brp, month, run = settlement.brp, settlement.month, settlement.run
    contracts, settled = (
        members.contracts_in_force(brp, month),
        {e["company"] for e in run.input["members"] if e["days"]},
    )
    for share in (each for each in results.shares_of(settlement) if each.company != brp):
        contract = contracts.get(share.company_id) if share.company_id in settled else None
        fee = contract.fee if contract else ZERO
        yield (
            share.company,
            _Kind.IMBALANCE,
            invoicing.with_member(share.quantity, share.value, share.extra, fee),
        )
    if (tso := members.tso_on(month.last_day)) and tso != brp:
        yield (
            tso,
            _Kind.SYSTEM,
            invoicing.with_tso(results.owed_with_tso(settlement), Decimal(run.input["extra"])),
        )


def pairs(brp: Company, month: Month) -> list[Pair]:
    """Reverse charge follows the status of whoever is invoiced."""
    if (settlement := results.published(brp, month)) is None:
        return []
    owed, standard = list(_owed(settlement)), vat.Vat(vat.RATE.on(month.last_day))
    rates = vat.on_energy([brp, *(party for party, _kind, _both in owed)], month.last_day)
    items = {
        (i.original.party_id, i.original.kind, i.original.is_received): i
        for i in books.items(brp, Q(month=month))
    }
    return [
        Pair(
            settlement,
            party,
            kind,
            _lines(both.by_brp, rates[party], standard),
            _lines(both.to_brp, rates[brp], standard),
            items.get((party.pk, kind, False)),
            items.get((party.pk, kind, True)),
        )
        for party, kind, both in owed
    ]


def step(brp: Company, month: Month) -> Step:
    found, url = pairs(brp, month), reverse("settlement:imbalance_invoices", args=[brp.pk, month])
    if not found:
        return Step(_("Invoices"), results.published(brp, month) is not None)
    waiting, awaited = sum(each.is_due for each in found), sum(each.awaited is not None for each in found)
    detail = _("To issue: %(waiting)s. Awaited: %(awaited)s.") % {"waiting": waiting, "awaited": awaited}
    if not waiting + awaited:
        return Step(_("Invoices"), True, url=url)
    return Step(_("Invoices"), False, working_days().add(found[0].noted_on, 1), detail, url)
