"""The penalties of a PCSU auction."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from auctions.pcsu.queries import visible
from opcom_portal.fields import DayInput
from opcom_portal.market import language
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, acting, allow
from opcom_portal.web.forms import PortalForm, form_page
from settlement.operations import penalties as operations
from settlement.queries import penalties


@allow(*OVERSEERS)
def of_auction(request: Request, pk: int) -> HttpResponse:
    auction = get_object_or_404(visible.real(), pk=pk)
    rows = [penalties.standing(each) for each in penalties.refused().filter(auction=auction)]
    return render(request, "settlement/penalties.html", {"auction": auction, "rows": rows})


@allow(Role.OPERATOR)
def charge(request: Request, pk: int) -> HttpResponse:
    contract, form = get_object_or_404(penalties.refused(), pk=pk), PortalForm(request)
    form.fields["due"] = DayInput(label=_("To be paid by"), help_text=_("As the PCSU convention provides."))
    intro = _(
        "%(debtor)s will owe %(amount)s lei, to be passed on to %(harmed)s. A seller's guarantee is "
        "executed at once. This cannot be undone."
    )
    return form_page(
        request,
        form,
        lambda given: operations.charge(contract, given["due"], **acting(request)),
        title=_("Charge the penalty"),
        intro=intro
        % {
            "debtor": contract.refused_by,
            "amount": language.number(contract.penalty, 2),
            "harmed": contract.harmed,
        },
        button=_("Confirm"),
        back=reverse("settlement:penalties", args=[contract.auction_id]),
        done=_("The penalty is charged."),
    )
