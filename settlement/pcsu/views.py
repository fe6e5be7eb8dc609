"""The penalties of a PCSU auction, and what is due from staff about them."""

from collections.abc import Iterator
from datetime import date

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.queries import visible
from opcom_portal.catalogue import Task
from opcom_portal.market import language
from opcom_portal.registry.models import Role, User
from opcom_portal.registry.queries import working_days
from opcom_portal.web.access import OVERSEERS, Request, accepted_in, acting, allow
from opcom_portal.web.forms import form_page
from settlement.pcsu import operations, queries
from settlement.pcsu.forms import PenaltyForm
from settlement.pcsu.reversals import PenaltyReversal


@allow(*OVERSEERS)
def of_auction(request: Request, pk: int) -> HttpResponse:
    """A button posts its action under its contract's id."""
    auction = get_object_or_404(visible.real(), pk=pk)
    contracts = queries.refused_contracts(request.user).filter(auction=auction)
    for contract in contracts:
        action = request.POST.get(str(contract.pk), "")
        if action == "execute":
            operations.execute(contract, **acting(request))
            return redirect(request.path)
        if action == "reverse" and (penalty := queries.penalty_of(contract)):
            return redirect("approvals:reverse", PenaltyReversal.code, penalty.pk)
    statuses = [queries.status_of(contract) for contract in contracts]
    penalties = [(status, status.drawable(timezone.localdate())) for status in statuses]
    reversed_penalties = queries.reversed_penalties(auction.contracts.all())
    context = {"auction": auction, "penalties": penalties, "reversed_penalties": reversed_penalties}
    return render(request, "settlement/penalties.html", context)


@allow(Role.OPERATOR)
def charge(request: Request, pk: int) -> HttpResponse:
    contract = get_object_or_404(queries.refused_contracts(request.user), pk=pk)
    unpaid = contract.penalty - queries.carried_over(contract).paid
    drawn = queries.guarantee_share(contract, unpaid, timezone.localdate())
    intro = _(
        "%(debtor)s will owe %(amount)s lei, of which %(drawn)s are asked at once from its "
        "guarantee. All of it goes to %(harmed)s. It can be reversed only with a second person."
    ) % {
        "debtor": contract.refused_by,
        "harmed": contract.harmed,
        "amount": language.number(contract.penalty, 2),
        "drawn": language.number(drawn, 2),
    }
    return form_page(
        request,
        PenaltyForm(request),
        lambda fields: operations.charge(
            contract, fields["due"], accepted=accepted_in(request), **acting(request)
        ),
        title=_("Charge the penalty"),
        intro=intro,
        button=_("Confirm"),
        back=reverse("settlement:penalties", args=[contract.auction_id]),
        done=_("The penalty is charged."),
    )


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    """The next thing to do about each refused contract."""
    if not user.is_operator:
        return
    for contract in queries.refused_contracts(user):
        status = queries.status_of(contract)
        url = reverse("settlement:penalties", args=[contract.auction_id])
        signing_due = contract.auction.signing_due
        if status.charge is None and queries.was_charged_before(contract):
            yield Task(_("Withdraw the refusal, or charge its penalty again"), url, detail=str(contract))
        elif status.charge is None and signing_due and signing_due < today:
            due = working_days().add(signing_due, 1)
            yield Task(_("Charge the penalty for a refused contract"), url, due, str(contract))
        elif status.is_reversible:
            yield Task(_("Reverse the penalty of a cancelled auction"), url, detail=str(contract))
        elif status.pending_executions:
            due = status.pending_executions[0].completes_on
            yield Task(_("Follow up the execution of a guarantee"), url, due, str(contract))
        elif status.to_pass_on > 0:
            yield Task(_("Pass a penalty on to the other party"), url, detail=str(contract))
