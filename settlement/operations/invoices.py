"""Issuing invoices and their corrections, for any issuer."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations import numbering, outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.models import Company, Licence, User
from settlement import documents
from settlement.models import Account, Entry, Invoice
from settlement.operations import ledger
from settlement.queries.books import Item
from settlement.rules import invoices as rules
from settlement.rules.invoices import Line

_ACCOUNTS: dict[str, Account] = {
    Invoice.Kind.ENERGY: Account.ENERGY,
    Invoice.Kind.IMBALANCE: Account.IMBALANCE,
    Invoice.Kind.PENALTY: Account.PENALTIES,
    Invoice.Kind.SYSTEM: Account.IMBALANCE,
}


@dataclass(frozen=True)
class Charge:
    party: Company
    series: str
    kind: str
    month: Month
    subject: str
    lines: Sequence[Line]
    """All that is charged. For a correction, the invoice shows the way there from what was charged before."""
    issued_on: date
    due: date
    licence: Licence | None = None
    corrects: Item | None = None

    @property
    def printed(self) -> list[Line]:
        return (
            rules.correction(self.corrects.latest.charged, self.lines) if self.corrects else list(self.lines)
        )


def _body(charge: Charge, reference: str) -> Json:
    sums, original = rules.totals(charge.printed), charge.corrects.original if charge.corrects else None
    days = {
        "issued_on": charge.issued_on,
        "due": charge.due,
        "first_day": charge.month.first_day,
        "last_day": charge.month.last_day,
    }
    return {
        "reference": reference,
        "subject": charge.subject,
        "licence": charge.licence.kind if charge.licence else None,
        "lines": [line.as_json() for line in charge.printed],
        "corrects": original and {"reference": original.reference, "issued_on": str(original.issued_on)},
        "reverse_charge": any(line.reverse_charge for line in charge.printed),
        **{name: str(day) for name, day in days.items()},
        **{name: str(getattr(sums, name)) for name in ("quantity", "net", "vat", "total")},
    }


def booking(invoice: Invoice) -> ledger.Draft:
    sign, account = -1 if invoice.is_received else 1, _ACCOUNTS.get(invoice.kind, Account.INCOME)
    postings = [
        ledger.on_invoice(invoice, sign * invoice.total),
        ledger.on(account, -sign * invoice.net),
        ledger.on(Account.VAT, -sign * invoice.vat),
    ]
    return ledger.Draft(Entry.Kind.INVOICE, invoice, invoice.issued_on, postings)


@transaction.atomic
def issue(keeper: Company | None, charges: Sequence[Charge], *, actor: User, now: datetime) -> list[Invoice]:
    """Numbers, books and e-mails them. Numbers have no gaps within an issuer's series."""
    ledger.open_books(keeper, actor)
    counts, owner = Counter(charge.series for charge in charges), keeper.pk if keeper else "operator"
    free = {
        series: iter(numbering.take(f"invoice-{owner}-{series}", count))
        for series, count in sorted(counts.items())
    }
    invoices, drafts = [], []
    for charge in charges:
        number, sums = next(free[charge.series]), rules.totals(charge.printed)
        reference = f"{charge.series}-{number:06}"
        shared = {
            name: getattr(charge, name)
            for name in ("party", "licence", "kind", "month", "series", "issued_on", "due")
        }
        invoices.append(
            Invoice(
                keeper=keeper,
                reference=reference,
                number=number,
                corrects=charge.corrects.original if charge.corrects else None,
                lines=[line.as_json() for line in charge.lines],
                **shared,
                **{name: getattr(sums, name) for name in ("quantity", "net", "vat", "total")},
            )
        )
        # Two issuers may use the same series, and a document's number is unique in the portal.
        drafts.append(
            Draft(
                charge.party,
                charge.month,
                _body(charge, reference),
                number=f"{keeper.cui}-{reference}" if keeper else reference,
            )
        )
    issued = issue_documents(documents.INVOICE, drafts, issuer=keeper, actor=actor, now=now)
    for invoice, document in zip(invoices, issued, strict=True):
        invoice.document = document
    ledger.post(keeper, map(booking, Invoice.objects.bulk_create(invoices)), actor=actor, now=now)
    ledger.apply_credits(keeper, actor=actor, now=now)
    outbox.send_documents(issued, now=now)
    return invoices
