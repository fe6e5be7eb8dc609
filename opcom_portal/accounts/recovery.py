"""Links that set a password, and putting an account right."""

from datetime import datetime
from typing import Any

from axes.utils import reset as lift_lockout
from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import PermissionDenied
from django.core.mail import EmailMessage
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from opcom_portal.accounts import allowances, events, factors
from opcom_portal.administration import accounts
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, jobs
from opcom_portal.records.safeguards.independence import record_sponsor
from opcom_portal.registry.models import User

_LINKS_A_WINDOW = 3


class _Tokens(PasswordResetTokenGenerator):
    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        return f"{super()._make_hash_value(user, timestamp)}{user.revoked_at or ''}"


tokens = _Tokens()


def link_for(user: User) -> str:
    """The address at which the user sets a password.

    It works for two days, and only until the password changes, the user signs in or the account is revoked.
    """
    arguments = [urlsafe_base64_encode(str(user.pk).encode()), tokens.make_token(user)]
    return settings.OPCOM_BASE_URL + reverse("set_password", args=arguments)


def send_links(*user_ids: int) -> None:
    """A job. These messages bypass the outbox, where staff and ANRE could read the link."""
    for user in User.objects.filter(pk__in=user_ids, is_active=True).exclude(email=""):
        with translation.override("ro"):
            text = render_to_string("mail/password.txt", {"account": user, "link": link_for(user)})
        subject, _break, body = text.strip().partition("\n")
        try:
            EmailMessage(subject, body.strip() + "\n", to=[user.email]).send()
        except Exception:
            audit.record(events.LINK_FAILED, user.username, actor=None, now=timezone.now())
            raise


def _require_manager(actor: User, user: User) -> None:
    if actor == user or not accounts.may_manage(actor, user):
        raise PermissionDenied


@transaction.atomic
def invite(user: User, *, actor: User, now: datetime) -> None:
    """Queues a link to set a password. Refused for an account that is inactive or has no e-mail address."""
    _require_manager(actor, user)
    if not user.email or not user.is_active:
        message = _("The account must be active, and have an e-mail address.")
        raise Refusal(message, code="account.cannot_be_invited")
    audit.record(events.LINK_SENT, user.username, actor=actor, now=now)
    jobs.enqueue(send_links, [user.pk])


@transaction.atomic
def ask_for_link(email: str, now: datetime) -> None:
    """Queues a link for each active account with that address. The caller cannot tell whether there is one."""
    for user in User.objects.filter(email__iexact=email, is_active=True):
        if allowances.spend(user, "password", _LINKS_A_WINDOW, now):
            audit.record(events.LINK_SENT, user.username, actor=None, now=now)
            jobs.enqueue(send_links, [user.pk])


@transaction.atomic
def unlock(user: User, *, actor: User | None, now: datetime) -> None:
    """Lifts a lockout for wrong passwords. The server's command line passes no actor."""
    if actor:
        _require_manager(actor, user)
    lift_lockout(username=user.username)
    audit.record(events.LOCKOUT_LIFTED, user.username, actor=actor, now=now)


@transaction.atomic
def reset_factor(user: User, *, actor: User | None, now: datetime) -> None:
    """Removes a lost second factor, and ends the user's sessions. The server's command line passes no actor."""
    if actor:
        _require_manager(actor, user)
    factors.remove(user, actor=actor, now=now)
    record_sponsor(user, actor)
    accounts.end_sessions(user)
