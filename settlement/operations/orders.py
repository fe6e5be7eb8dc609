"""Payment orders (6.4, 6.10, 6.11): prepared by one person, released by another."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.administration.iban import apply_due_changes
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations import audit, numbering, outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.queries import working_days
from settlement import documents
from settlement.models import Account, Entry, Invoice, PaymentBatch, PaymentOrder, Regularisation
from settlement.operations import ledger
from settlement.operations.month import issue_summaries
from settlement.queries import paying

_State = PaymentOrder.State


def is_stale(batch: PaymentBatch, today: date) -> bool:
    proposed = paying.proposed_orders(batch.keeper, today, with_refunds=batch.with_refunds)
    return paying.terms(list(batch.orders.all())) != paying.terms(list(proposed))


@transaction.atomic
def prepare(
    keeper: Company | None, *, with_refunds: bool = False, actor: User, now: datetime
) -> PaymentBatch:
    """A draft of everything that is payable now. It takes the place of any earlier draft."""
    ledger.open_books(keeper, actor)
    apply_due_changes(now)
    orders = list(paying.proposed_orders(keeper, local_day(now), with_refunds=with_refunds))
    if not orders:
        raise Refusal(_("There is nothing to pay."))
    PaymentBatch.objects.filter(keeper=keeper, released_by=None).delete()
    batch = PaymentBatch.objects.create(keeper=keeper, with_refunds=with_refunds, made_by=actor, made_at=now)
    for order in orders:
        order.batch = batch
    PaymentOrder.objects.bulk_create(orders)
    audit.note(
        gettext_noop("Prepared payment orders"),
        f"{sum(order.amount for order in orders)} lei",
        actor=actor,
        now=now,
    )
    return batch


@transaction.atomic
def discard(batch: PaymentBatch, *, actor: User, now: datetime) -> None:
    ledger.open_books(batch.keeper, actor)
    if PaymentBatch.objects.filter(pk=batch.pk, released_by=None).delete()[0]:
        audit.note(gettext_noop("Discarded draft payment orders"), batch.made_by, actor=actor, now=now)


def needs_second_person(batch: PaymentBatch, actor: User) -> bool:
    return settings.OPCOM_SECOND_PERSON and batch.made_by_id == actor.pk


def _booking(order: PaymentOrder, kind: Entry.Kind, day: date, amount: Decimal) -> ledger.Draft:
    return ledger.Draft(
        kind, order, day, [ledger.on_order(order, amount), ledger.on(Account.TRANSIT, -amount)]
    )


def _instruction(order: PaymentOrder) -> Json:
    text = f"Factura {order.invoice}" if order.invoice else "Restituire suma platita in plus"
    if order.invoice and order.invoice.kind == Invoice.Kind.PENALTY:
        text = f"Penalitate PCSU {order.invoice}"
    return {
        "number": order.number,
        "name": order.party.name,
        "iban": order.iban,
        "amount": str(order.amount),
        "text": f"{order.number} {text}",
    }


def _start_regularisations(orders: list[PaymentOrder], actor: User, now: datetime) -> None:
    withheld: dict[Month, dict[int, Decimal]] = defaultdict(dict)
    for order in orders:
        if (invoice := order.invoice) and order.withheld:
            Regularisation.objects.update_or_create(invoice=invoice, defaults={"amount": order.withheld})
        if (
            invoice
            and invoice.licence_id
            and invoice.keeper_id is None
            and order.kind == PaymentOrder.Kind.INVOICE
        ):
            withheld[invoice.month][invoice.licence_id] = order.withheld
    for month, unpaid in withheld.items():
        issue_summaries(month, unpaid, actor=actor, now=now)


@transaction.atomic
def release(batch: PaymentBatch, *, actor: User, now: datetime) -> None:
    """Numbers and books the orders, and makes the file for the bank."""
    keeper, today = batch.keeper, local_day(now)
    ledger.open_books(keeper, actor)
    apply_due_changes(now)
    if not PaymentBatch.objects.filter(pk=batch.pk, released_by=None).exists():
        raise Refusal(_("These orders were already released, or a newer draft has taken their place."))
    if needs_second_person(batch, actor):
        raise Refusal(_("You prepared these orders, so a second person must release them."))
    if is_stale(batch, today):
        raise Refusal(
            _("An amount or an account has changed since these orders were prepared. Prepare them again.")
        )
    orders, day = list(batch.orders.select_related("party", "invoice")), working_days().on_or_after(today)
    for order, number in zip(orders, numbering.next_numbers("OP", now, len(orders)), strict=True):
        order.number, order.day, order.state = (
            number,
            day,
            _State.RELEASED if order.amount else _State.WITHHELD,
        )
    PaymentOrder.objects.bulk_update(orders, ["number", "day", "state"])
    body = {"day": str(day), "orders": [_instruction(order) for order in orders if order.amount]}
    drafts = [Draft(None, day, body)] if body["orders"] else []
    batch.document = next(
        iter(issue_documents(documents.PAYMENT_FILE, drafts, issuer=keeper, actor=actor, now=now)), None
    )
    batch.released_by = actor
    batch.save(update_fields=["document", "released_by"])
    ledger.post(
        keeper,
        (_booking(order, Entry.Kind.ORDER, today, order.amount) for order in orders),
        actor=actor,
        now=now,
    )
    _start_regularisations(orders, actor, now)
    audit.note_each(
        gettext_noop("Released a payment order"),
        ((order, order.party) for order in orders),
        actor=actor,
        now=now,
    )
    outbox.notify(
        "order", *(Notice(o.party, o.pk, o.get_absolute_url(), {"order": o}) for o in orders), now=now
    )


@transaction.atomic
def cancel(order: PaymentOrder, reason: str, *, actor: User, now: datetime) -> None:
    """For an order that the bank did not execute. Its amount is payable again."""
    keeper = order.batch.keeper
    ledger.open_books(keeper, actor)
    if not PaymentOrder.objects.filter(pk=order.pk, state=_State.RELEASED).update(state=_State.CANCELLED):
        raise Refusal(_("Only an order that is released and not yet on a statement can be cancelled."))
    ledger.post(
        keeper, [_booking(order, Entry.Kind.REVERSAL, local_day(now), -order.amount)], actor=actor, now=now
    )
    ledger.apply_credits(keeper, actor=actor, now=now)
    audit.note(
        gettext_noop("Cancelled a payment order"),
        order,
        actor=actor,
        now=now,
        company=order.party,
        details={_("reason"): reason},
    )
