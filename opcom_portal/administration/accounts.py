"""User accounts."""

from collections.abc import Iterable
from datetime import datetime

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.administration.editing import changes
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, locks
from opcom_portal.registry.models import Company, Role, User


def may_manage(actor: User, user: User) -> bool:
    """Only administrators manage staff and authorities: otherwise anyone could be its own second person."""
    return actor.is_active and (actor.is_superuser or (actor.is_operator and user.role == Role.PARTICIPANT))


def end_sessions(user: User) -> None:
    """An inactive account is shut out anyway. This keeps its old sessions from coming back with it."""
    own = [
        each.pk for each in Session.objects.iterator() if each.get_decoded().get(SESSION_KEY) == str(user.pk)
    ]
    Session.objects.filter(pk__in=own).delete()


@transaction.atomic
def save_user(user: User, companies: Iterable[Company], *, actor: User, now: datetime) -> User:
    stored = User.objects.filter(pk=user.pk).first()
    if not may_manage(actor, user) or (stored and not may_manage(actor, stored)):
        raise PermissionDenied
    if user.is_superuser and not actor.is_superuser:
        raise PermissionDenied
    details = changes(user, leave_out=("password", "date_joined", "last_login", "is_staff"))
    if stored and stored.is_active and not user.is_active:
        user.revoked_at = now
        end_sessions(user)
    user.save()
    if (linked := set(companies)) != set(user.companies.all()):
        user.companies.set(linked)
        details[_("companies")] = ", ".join(sorted(company.name for company in linked)) or "—"
    if details:
        action = gettext_noop("Changed an account") if stored else gettext_noop("Opened an account")
        audit.note(action, user.username, actor=actor, now=now, details=details)
    return user


def note_password_change(user: User, *, actor: User, now: datetime) -> None:
    audit.note(gettext_noop("Changed a password"), user.username, actor=actor, now=now)


def has_administrator() -> bool:
    return User.objects.filter(is_superuser=True, is_active=True).exists()


@transaction.atomic
def create_first_administrator(user: User, *, now: datetime) -> User:
    locks.lock_name("first-administrator")
    if has_administrator():
        raise Refusal(
            _("This installation already has an administrator."), code="account.administrator_exists"
        )
    user.is_superuser = True
    user.save()
    audit.note(gettext_noop("Opened an account"), user.username, actor=user, now=now)
    return user


def clear_expired_sessions() -> None:
    """An hourly job."""
    SessionStore.clear_expired()
