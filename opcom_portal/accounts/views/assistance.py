"""What staff do for a user who cannot get in."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.accounts import factors, queries, recovery
from opcom_portal.administration.accounts import may_manage
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Role
from opcom_portal.web.access import Request, acting, allow

_ACTIONS = {"invite": recovery.invite, "unlock": recovery.unlock, "reset": recovery.reset_factor}


@allow(Role.OPERATOR)
def manage(request: Request, pk: int) -> HttpResponse:
    account = get_object_or_404(registry.users(request.user), pk=pk)
    if account == request.user:
        return redirect("account")
    if not may_manage(request.user, account):
        raise Http404
    if action := _ACTIONS.get(request.POST.get("action", "")):
        action(account, **acting(request))
        messages.success(request, _("This is recorded."))
        return redirect("manage_account", pk)
    context = {
        "account": account,
        "is_locked": queries.is_locked_out(account, timezone.now()),
        "is_enrolled": factors.is_enrolled(account),
    }
    return render(request, "accounts/manage.html", context)
