"""The two ways to settle what was withheld from a seller (6.13.2)."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from settlement import documents, parameters
from settlement.models import Entry, Regularisation
from settlement.operations import ledger
from settlement.queries import paying
from settlement.queries.books import Item


def _locked(regularisation: Regularisation, actor: User, now: datetime) -> paying.Standing:
    require(actor, Role.OPERATOR, or_for=regularisation.invoice.party)
    ledger.lock(regularisation.invoice.keeper)
    standing = paying.standing(Regularisation.objects.get(pk=regularisation.pk), local_day(now))
    if not standing.offset:
        raise Refusal(_("There is nothing left to set off."))
    return standing


def _row(item: Item) -> Json:
    invoice = item.original
    series, _dash, number = invoice.reference.replace(" ", "-").rpartition("-")
    figures = {"invoiced": item.totals.total, "settled": item.settled, "open": item.open}
    return {"series": series, "number": number, "issued_on": str(invoice.issued_on)} | {
        k: str(v) for k, v in figures.items()
    }


def request_body(standing: paying.Standing) -> Json:
    return {
        "amount": str(standing.offset),
        "payable": [_row(standing.invoice)],
        "receivable": [_row(item) for item in standing.tariffs],
    }


def _is_current(standing: paying.Standing) -> bool:
    request = standing.regularisation.request
    return request is not None and request_body(standing).items() <= request.content["body"].items()


@transaction.atomic
def choose_way(
    regularisation: Regularisation, way: str, *, actor: User, now: datetime, restate: bool = False
) -> None:
    """The seller's choice. For compensation, Annex 4 is issued, and issued again if its figures have changed."""
    standing = _locked(regularisation, actor, now)
    current, party, changed = (
        standing.regularisation,
        regularisation.invoice.party,
        standing.regularisation.way != way,
    )
    current.way = way
    if way == Regularisation.Way.COMPENSATION and (restate or not _is_current(standing)):
        body = request_body(standing) | {"days": parameters.COMPENSATION_DAYS.whole(local_day(now))}
        draft = Draft(party, current.invoice.month, body, current.request)
        (current.request,) = issue_documents(
            documents.COMPENSATION, [draft], issuer=current.invoice.keeper, actor=actor, now=now
        )
        outbox.send_documents([current.request], now=now)
    current.save()
    if changed:
        audit.note(
            gettext_noop("Chose how to regularise"),
            f"{current}: {current.get_way_display()}",
            actor=actor,
            now=now,
            company=party,
        )


@transaction.atomic
def confirm_compensation(
    regularisation: Regularisation, confirmation: str, *, actor: User, now: datetime
) -> None:
    """6.13.2 b.2: once the seller has entered it in the national system, both sides' invoices are settled."""
    standing = _locked(regularisation, actor, now)
    current = standing.regularisation
    if current.way != Regularisation.Way.COMPENSATION or not _is_current(standing):
        raise Refusal(
            _(
                "There is no compensation request with today's figures. Choose compensation again for a new one."
            )
        )
    postings = [ledger.on_invoice(item.original, -amount) for item, amount in standing.tariffs.items()]
    postings.append(ledger.on_invoice(current.invoice, standing.offset))
    ledger.post(
        current.invoice.keeper,
        [ledger.Draft(Entry.Kind.COMPENSATION, current.request, local_day(now), postings)],
        actor=actor,
        now=now,
    )
    current.confirmation = confirmation
    current.save(update_fields=["confirmation"])
    audit.note(
        gettext_noop("Confirmed a compensation"), current, actor=actor, now=now, company=current.invoice.party
    )
