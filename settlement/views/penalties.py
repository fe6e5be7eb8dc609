"""The penalties of a PCSU auction."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.queries import visible
from opcom_portal.fields import DayInput
from opcom_portal.market import language
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, acting, allow
from opcom_portal.web.forms import PortalForm, form_page
from settlement.operations import penalties as operations
from settlement.queries import penalties

_ACTIONS = {"execute": operations.execute, "reverse": operations.reverse}


@allow(*OVERSEERS)
def of_auction(request: Request, pk: int) -> HttpResponse:
    auction = get_object_or_404(visible.real(), pk=pk)
    rows = [penalties.standing(each) for each in penalties.refused().filter(auction=auction)]
    for row in rows:
        if act := _ACTIONS.get(request.POST.get(str(row.contract.pk), "")):
            act(row.contract, **acting(request))
            return redirect(request.path)
    shown = [(row, row.drawable(timezone.localdate())) for row in rows]
    return render(request, "settlement/penalties.html", {"auction": auction, "rows": shown})


@allow(Role.OPERATOR)
def charge(request: Request, pk: int) -> HttpResponse:
    contract, form = get_object_or_404(penalties.refused(), pk=pk), PortalForm(request)
    form.fields["due"] = DayInput(label=_("To be paid by"), help_text=_("As the PCSU convention provides."))
    intro = _(
        "%(debtor)s will owe %(amount)s lei, of which %(drawn)s are asked at once from its "
        "guarantee. All of it goes to %(harmed)s, and this cannot be undone."
    )
    amounts = {
        "amount": contract.penalty,
        "drawn": penalties.guarantee_share(contract, contract.penalty, timezone.localdate()),
    }
    named = {"debtor": contract.refused_by, "harmed": contract.harmed}
    return form_page(
        request,
        form,
        lambda given: operations.charge(contract, given["due"], **acting(request)),
        title=_("Charge the penalty"),
        intro=intro % (named | {name: language.number(value, 2) for name, value in amounts.items()}),
        button=_("Confirm"),
        back=reverse("settlement:penalties", args=[contract.auction_id]),
        done=_("The penalty is charged."),
    )
