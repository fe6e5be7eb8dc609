"""Payment orders, and the batches in which they are prepared and released."""

from decimal import Decimal

from django.contrib import messages
from django.db.models import Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from opcom_portal.records.safeguards.changes import NoArguments
from opcom_portal.registry.models import Role
from opcom_portal.web.access import KEEPERS, OVERSEERS, SIGNED_IN, Request, acting, allow
from opcom_portal.web.changes import change_page
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.changes.payments import ORDER
from settlement.models import Account, PaymentBatch, PaymentOrder
from settlement.operations import orders
from settlement.queries import accepted, books, payouts, visible

_LATEST_BATCHES = 5


@allow(*SIGNED_IN)
def order_list(request: Request) -> HttpResponse:
    batches = visible.batches(request.user)
    context: dict[str, object] = {
        "draft": batches.filter(released_by=None).first(),
        "batches": batches.exclude(released_by=None)[:_LATEST_BATCHES],
    }
    if request.user.keeps_books:
        keeper = request.user.brp
        context["payable"] = len(
            list(payouts.proposed_orders(keeper, timezone.localdate(), with_refunds=False))
        )
        context["refundable"] = sum(credit > 0 for credit in books.credits(keeper).values())
    return listing(
        request,
        visible.orders(request.user),
        tables.OrderTable,
        tables.OrderFilter,
        title=_("Payment orders"),
        empty=_("No payment orders. They are made when producers are paid, or an excess is refunded."),
        template="settlement/orders.html",
        context=context,
    )


@allow(*KEEPERS)
@require_POST
def prepare(request: Request) -> HttpResponse:
    batch = orders.prepare(request.user.brp, with_refunds="with_refunds" in request.POST, **acting(request))
    return redirect(batch)


def _funds_for(batch: PaymentBatch) -> Decimal | None:
    """What the account holds after the orders already released, or None if no statement gives its balance."""
    balances, reconciliation = books.bank_position(batch.keeper_id)
    return reconciliation.latest + balances[Account.TRANSIT] if reconciliation else None


@allow(*OVERSEERS, Role.BRP)
def batch_page(request: Request, pk: int) -> HttpResponse:
    batch = get_object_or_404(visible.batches(request.user), pk=pk)
    if "discard" in request.POST:
        orders.discard(batch, **acting(request))
        return redirect("settlement:orders")
    if request.method == "POST":
        orders.release(batch, **acting(request))
        messages.success(request, _("The orders are released. Give the payment file to the bank."))
        return redirect(batch)
    is_draft = batch.released_by is None
    total = batch.orders.aggregate(total=Sum("amount"))["total"] or 0
    funds = _funds_for(batch) if is_draft else None
    context = {
        "batch": batch,
        "orders": batch.orders.select_related("party", "invoice"),
        "total": total,
        "is_stale": is_draft and orders.is_stale(batch, timezone.localdate()),
        "awaits_second": orders.needs_second_person(batch, request.user),
        "accepted": accepted.behind_batch(batch) if is_draft else [],
        "funds": funds,
        "is_short": funds is not None and funds < total,
        "has_cancelled": batch.orders.filter(state=PaymentOrder.State.CANCELLED).exists(),
    }
    return render(request, "settlement/batch.html", context)


@allow(*SIGNED_IN)
def order_page(request: Request, pk: int) -> HttpResponse:
    order = get_object_or_404(visible.orders(request.user), pk=pk)
    return render(request, "settlement/order.html", {"order": order})


@allow(*KEEPERS)
def cancel(request: Request, pk: int) -> HttpResponse:
    order = get_object_or_404(visible.orders(request.user), pk=pk)
    return change_page(request, ORDER, order, NoArguments())
