"""What staff do for a user who cannot get in."""

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.accounts import factors, recovery
from opcom_portal.administration.accounts import may_manage
from opcom_portal.registry.models import Role, User
from opcom_portal.web.access import Request, acting, allow

_ACTIONS = {"invite": recovery.invite, "unlock": recovery.unlock, "reset": recovery.reset_factor}


@allow(Role.OPERATOR)
def manage(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    if user == request.user:
        return redirect("account")
    if not may_manage(request.user, user):
        raise Http404
    if action := _ACTIONS.get(request.POST.get("action", "")):
        action(user, **acting(request))
        messages.success(request, _("This is recorded."))
        return redirect("manage_account", pk)
    failures = AccessAttempt.objects.filter(
        username=user.username,
        failures_since_start__gte=settings.AXES_FAILURE_LIMIT,
        attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME,
    )
    context = {"account": user, "is_locked": failures.exists(), "is_enrolled": factors.is_enrolled(user)}
    return render(request, "accounts/manage.html", context)
