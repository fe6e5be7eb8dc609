"""Payment orders, and the regularisation of what they withheld."""

from django.contrib import messages
from django.db.models import Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, KEEPERS, OVERSEERS, PARTIES, SIGNED_IN, Request, allow
from opcom_portal.web.forms import form_page
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.forms import CompensationForm, ReasonForm, WayForm
from settlement.models import Account, PaymentOrder
from settlement.operations import orders, regularising
from settlement.queries import books, paying, visible


@allow(*SIGNED_IN)
def order_list(request: Request) -> HttpResponse:
    batches, today = visible.batches(request.user), timezone.localdate()
    context: dict[str, object] = {
        "draft": batches.filter(released_by=None).first(),
        "batches": batches.exclude(released_by=None)[:5],
    }
    if request.user.keeps_books:
        context["payable"] = len(list(paying.proposed_orders(request.user.brp, today, with_refunds=False)))
        context["refundable"] = sum(credit > 0 for credit in books.credits(request.user.brp).values())
    empty = _("No payment orders. They are made when producers are paid, or an excess is refunded.")
    rows, title = visible.orders(request.user), _("Payment orders")
    return listing(
        request,
        rows,
        tables.OrderTable,
        tables.OrderFilter,
        title=title,
        empty=empty,
        template="settlement/orders.html",
        context=context,
    )


@allow(*KEEPERS)
@require_POST
def prepare(request: Request) -> HttpResponse:
    return redirect(
        orders.prepare(
            request.user.brp,
            with_refunds="with_refunds" in request.POST,
            actor=request.user,
            now=timezone.now(),
        )
    )


@allow(*OVERSEERS, Role.BRP)
def batch(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.batches(request.user), pk=pk)
    if "discard" in request.POST:
        orders.discard(found, actor=request.user, now=timezone.now())
        return redirect("settlement:orders")
    if request.method == "POST":
        orders.release(found, actor=request.user, now=timezone.now())
        messages.success(request, _("The orders are released. Give the payment file to the bank."))
        return redirect(found)
    total, funds = found.orders.aggregate(total=Sum("amount"))["total"] or 0, None
    if found.released_by is None:
        balances, account = books.bank_position(found.keeper_id)
        funds = account.latest + balances[Account.TRANSIT] if account else None
    context = {
        "batch": found,
        "orders": found.orders.select_related("party", "invoice"),
        "total": total,
        "is_stale": found.released_by is None and orders.is_stale(found, timezone.localdate()),
        "awaits_second": orders.needs_second_person(found, request.user),
        "funds": funds,
        "is_short": funds is not None and funds < total,
        "has_cancelled": found.orders.filter(state=PaymentOrder.State.CANCELLED).exists(),
    }
    return render(request, "settlement/batch.html", context)


@allow(*SIGNED_IN)
def order(request: Request, pk: int) -> HttpResponse:
    return render(
        request, "settlement/order.html", {"order": get_object_or_404(visible.orders(request.user), pk=pk)}
    )


@allow(*KEEPERS)
def cancel(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.orders(request.user), pk=pk)
    return form_page(
        request,
        ReasonForm(request),
        lambda given: orders.cancel(found, given["reason"], actor=request.user, now=timezone.now()),
        title=_("The bank did not execute it"),
        intro=f"{found}, {found.party}",
        button=_("Confirm"),
        back=found.get_absolute_url(),
        done=_("Its amount is payable again."),
    )


@allow(*EVERYONE)
def regularisation(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.regularisations(request.user), pk=pk)
    if (form := WayForm(request)).is_valid():
        regularising.choose_way(found, form.cleaned_data["way"], actor=request.user, now=timezone.now())
        messages.success(request, _("The choice is recorded."))
        return redirect(found)
    context = {
        "regularisation": found,
        "standing": paying.standing(found, timezone.localdate()),
        "ways": form.fields["way"],
    }
    return render(request, "settlement/regularisation.html", context)


@allow(Role.OPERATOR, *PARTIES)
def compensate(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.regularisations(request.user), pk=pk)
    return form_page(
        request,
        CompensationForm(request),
        lambda given: regularising.confirm_compensation(
            found, given["confirmation"], actor=request.user, now=timezone.now()
        ),
        title=_("Confirm the compensation"),
        intro=str(found),
        button=_("Confirm"),
        back=found.get_absolute_url(),
        done=_("Both sides' invoices are settled."),
    )
