"""Payment orders (6.4, 6.10, 6.11): prepared by one person, released by another."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.administration.iban import apply_due_changes
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, documents, numbering, outbox, states
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.safeguards.independence import check_independent
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.queries import working_days
from settlement import events
from settlement.billing import billing_of
from settlement.documents import PAYMENT_FILE_KIND
from settlement.models import Account, Entry, PaymentBatch, PaymentOrder
from settlement.operations import ledger
from settlement.queries import payouts
from settlement.rules.bodies import PaymentFile, Transfer

_State = PaymentOrder.State


def is_stale(batch: PaymentBatch, today: date) -> bool:
    """Whether a draft prepared today would pay other amounts, or to other accounts."""
    proposed = payouts.proposed_orders(batch.keeper, today, with_refunds=batch.with_refunds)
    return payouts.terms(list(batch.orders.all())) != payouts.terms(list(proposed))


@transaction.atomic
def prepare(
    keeper: Company | None, *, with_refunds: bool = False, actor: User, now: datetime
) -> PaymentBatch:
    """A draft of everything that is payable now, in place of any earlier draft. Refuses if nothing is payable."""
    ledger.open_books(keeper, actor)
    apply_due_changes(now)
    orders = list(payouts.proposed_orders(keeper, local_day(now), with_refunds=with_refunds))
    if not orders:
        raise Refusal(_("There is nothing to pay."), code="order.nothing_to_pay")
    PaymentBatch.objects.filter(keeper=keeper, released_by=None).delete()
    batch = PaymentBatch.objects.create(keeper=keeper, with_refunds=with_refunds, made_by=actor, made_at=now)
    for order in orders:
        order.batch = batch
    PaymentOrder.objects.bulk_create(orders)
    total = sum(order.amount for order in orders)
    audit.record(events.ORDERS_PREPARED, f"{total} lei", actor=actor, now=now)
    return batch


@transaction.atomic
def discard(batch: PaymentBatch, *, actor: User, now: datetime) -> None:
    """Deletes a draft. A batch that was released is left as it is."""
    ledger.open_books(batch.keeper, actor)
    deleted, _by_model = PaymentBatch.objects.filter(pk=batch.pk, released_by=None).delete()
    if deleted:
        audit.record(events.ORDERS_DISCARDED, batch.made_by, actor=actor, now=now)


def needs_second_person(batch: PaymentBatch, actor: User) -> bool:
    return settings.OPCOM_SECOND_PERSON and batch.made_by_id == actor.pk


def _booking(order: PaymentOrder, kind: Entry.Kind, day: date, amount: Decimal) -> ledger.NewEntry:
    postings = [ledger.on_order(order, amount), ledger.on(Account.TRANSIT, -amount)]
    return ledger.NewEntry(kind, order, day, postings)


def _check_releasable(batch: PaymentBatch, actor: User, today: date) -> None:
    if not PaymentBatch.objects.filter(pk=batch.pk, released_by=None).exists():
        message = _("These orders were already released, or a newer draft has taken their place.")
        raise Refusal(message, code="order.not_a_draft")
    if needs_second_person(batch, actor):
        message = _("You prepared these orders, so a second person must release them.")
        raise Refusal(message, code="order.second_person_needed")
    if settings.OPCOM_SECOND_PERSON:
        check_independent(actor, batch.made_by)
    if is_stale(batch, today):
        message = _(
            "An amount or an account has changed since these orders were prepared. Prepare them again."
        )
        raise Refusal(message, code="order.terms_changed")


def _number_orders(orders: list[PaymentOrder], day: date, now: datetime) -> None:
    for order, number in zip(orders, numbering.next_numbers("OP", now, len(orders)), strict=True):
        order.number = number
        order.day = day
        order.state = _State.RELEASED if order.amount else _State.WITHHELD
    PaymentOrder.objects.bulk_update(orders, ["number", "day", "state"])


def _transfer(order: PaymentOrder) -> Transfer:
    if order.invoice:
        purpose = billing_of(order.invoice.market).payment_text(order.invoice)
    else:
        purpose = "Restituire suma platita in plus"
    return Transfer(
        number=order.number,
        name=order.party.name,
        iban=order.iban,
        amount=order.amount,
        text=f"{order.number} {purpose}",
    )


def _issue_payment_file(
    keeper: Company | None, orders: list[PaymentOrder], day: date, actor: User, now: datetime
) -> Document | None:
    """The file for the bank, or None if every order is withheld in full."""
    transfers = tuple(_transfer(order) for order in orders if order.amount)
    if not transfers:
        return None
    new_file = NewDocument(None, day, PaymentFile(day=day, orders=transfers))
    return documents.issue(PAYMENT_FILE_KIND, [new_file], issuer=keeper, actor=actor, now=now)[0]


def _tell_billings(orders: list[PaymentOrder], actor: User, now: datetime) -> None:
    by_market = defaultdict(list)
    for order in orders:
        if order.invoice:
            by_market[order.invoice.market].append(order)
    for market, market_orders in by_market.items():
        billing_of(market).after_release(market_orders, actor=actor, now=now)


@transaction.atomic
def release(batch: PaymentBatch, *, actor: User, now: datetime) -> None:
    """Numbers and books the orders, and makes the file for the bank.

    Refuses a batch that is no longer the draft, that the actor prepared, or that is stale.
    """
    keeper = batch.keeper
    today = local_day(now)
    ledger.open_books(keeper, actor)
    apply_due_changes(now)
    _check_releasable(batch, actor, today)
    orders = list(batch.orders.select_related("party", "invoice"))
    banking_day = working_days().on_or_after(today)
    _number_orders(orders, banking_day, now)
    batch.document = _issue_payment_file(keeper, orders, banking_day, actor, now)
    batch.released_by = actor
    batch.save(update_fields=["document", "released_by"])
    entries = [_booking(order, Entry.Kind.ORDER, today, order.amount) for order in orders]
    ledger.post(keeper, entries, actor=actor, now=now)
    _tell_billings(orders, actor, now)
    audit.record_each(events.ORDER_RELEASED, [(order, order.party) for order in orders], actor=actor, now=now)
    notices = [Notice(order.party, order.pk, order.get_absolute_url(), {"order": order}) for order in orders]
    outbox.notify("order", *notices, now=now)


@transaction.atomic
def cancel(order: PaymentOrder, reason: str, *, actor: User, now: datetime) -> None:
    """Makes an order that the bank did not execute payable again. Refuses an order that is not in transit."""
    keeper = order.batch.keeper
    ledger.open_books(keeper, actor)
    message = _("Only an order that is released and not yet on a statement can be cancelled.")
    states.lock_in_state(order, [_State.RELEASED], message, code="order.not_in_transit")
    states.change_state(
        order,
        _State.CANCELLED,
        events.ORDER_CANCELLED,
        actor=actor,
        now=now,
        company=order.party,
        data={"reason": reason},
    )
    reversal = _booking(order, Entry.Kind.REVERSAL, local_day(now), -order.amount)
    ledger.post(keeper, [reversal], actor=actor, now=now)
    ledger.apply_credits(keeper, actor=actor, now=now)
