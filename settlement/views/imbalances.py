"""A BRP's invoices for a month, both ways."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from balancing.queries import visible
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, allow
from settlement.operations.imbalances import issue_invoices
from settlement.queries import imbalances


@allow(*OVERSEERS, Role.BRP)
def month(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = get_object_or_404(visible.brps(request.user), pk=brp_id)
    if request.method == "POST":
        issued = issue_invoices(brp, month, actor=request.user, now=timezone.now())
        messages.success(request, _("Invoices issued: %(count)s.") % {"count": len(issued)})
        return redirect(request.path)
    pairs = imbalances.pairs(brp, month)
    context = {"brp": brp, "month": month, "pairs": pairs, "waiting": sum(each.is_due for each in pairs)}
    return render(request, "settlement/imbalances.html", context)
