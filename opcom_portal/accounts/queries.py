"""Reads of the accounts, for the staff who manage them."""

from datetime import date, datetime, timedelta

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX

from opcom_portal.administration.accounts import may_manage
from opcom_portal.registry.models import User

_MOST_INVITATIONS = 10


def expired_invitations(user: User, today: date) -> list[User]:
    """The first few accounts whose invitation ran out unused, among those that the user may manage."""
    if not user.is_operator:
        return []
    sent_before = today - timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT)
    invited = User.objects.filter(
        is_active=True,
        last_login=None,
        password__startswith=UNUSABLE_PASSWORD_PREFIX,
        date_joined__date__lt=sent_before,
    ).exclude(email="")
    return [account for account in invited[:_MOST_INVITATIONS] if may_manage(user, account)]


def is_locked_out(account: User, now: datetime) -> bool:
    """Whether wrong passwords have locked the account out at any address."""
    lockouts = AccessAttempt.objects.filter(
        username=account.username,
        failures_since_start__gte=settings.AXES_FAILURE_LIMIT,
        attempt_time__gte=now - settings.AXES_COOLOFF_TIME,
    )
    return bool(lockouts.exists())
