"""Requests to execute a guarantee, in any market."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from opcom_portal.records.safeguards.changes import NoArguments
from opcom_portal.registry.models import Role
from opcom_portal.web.access import Request, allow
from opcom_portal.web.changes import change_page
from settlement.changes.payments import EXECUTION


@allow(Role.OPERATOR)
def withdraw_execution(request: Request, pk: int) -> HttpResponse:
    execution = get_object_or_404(EXECUTION.rows(request.user), pk=pk)
    return change_page(request, EXECUTION, execution, NoArguments())
