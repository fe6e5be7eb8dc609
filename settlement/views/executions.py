"""Requests to execute a guarantee, in any market."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.registry.models import Role
from opcom_portal.web.access import Request, acting, allow
from opcom_portal.web.forms import form_page
from settlement.billing import billing_of
from settlement.forms import ReasonForm
from settlement.operations import executions
from settlement.queries import visible


@allow(Role.OPERATOR)
def withdraw_execution(request: Request, pk: int) -> HttpResponse:
    execution = get_object_or_404(visible.executions(request.user), pk=pk)
    document = execution.document
    month_route = billing_of(execution.guarantee.market).month_route
    return form_page(
        request,
        ReasonForm(request),
        lambda fields: executions.withdraw_execution(execution, fields["reason"], **acting(request)),
        title=_("Withdraw the request"),
        intro=f"{execution}, {execution.guarantee}",
        button=_("Confirm"),
        back=reverse(month_route, args=[document.period]) if month_route else document.get_absolute_url(),
        done=_("The request is withdrawn. Tell the bank."),
    )
