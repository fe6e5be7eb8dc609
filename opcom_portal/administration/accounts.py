"""Opening and changing user accounts."""

from collections.abc import Iterable
from datetime import datetime

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal.administration import events
from opcom_portal.administration.editing import changed_fields
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.audit_events import Labelled
from opcom_portal.records.operations import audit, locks
from opcom_portal.records.safeguards.independence import record_sponsor
from opcom_portal.registry.models import Company, Role, User

_GIVE_CONTROL = ("email", "role", "brp_id", "password")
"""Whoever changes one of these could take the login over, or make a second person out of one that it holds."""


def may_manage(actor: User, user: User) -> bool:
    """Only administrators manage staff and authorities: otherwise anyone could be its own second person."""
    return actor.is_active and (actor.is_superuser or (actor.is_operator and user.role == Role.PARTICIPANT))


def end_sessions(user: User) -> None:
    """Signs the user out everywhere, so that old sessions do not come back if the account is made active again."""
    session_keys = [
        session.pk
        for session in Session.objects.iterator()
        if session.get_decoded().get(SESSION_KEY) == str(user.pk)
    ]
    Session.objects.filter(pk__in=session_keys).delete()


@transaction.atomic
def save_user(user: User, companies: Iterable[Company], *, actor: User, now: datetime) -> User:
    """Opens or changes an account. The actor must be allowed to manage it both as it was and as it will be."""
    stored = User.objects.filter(pk=user.pk).first()
    if not may_manage(actor, user) or (stored and not may_manage(actor, stored)):
        raise PermissionDenied
    if user.is_superuser and not actor.is_superuser:
        raise PermissionDenied
    facts = changed_fields(user, leave_out=("password", "date_joined", "last_login", "is_staff"))
    if stored and stored.is_active and not user.is_active:
        user.revoked_at = now
        end_sessions(user)
    user.save()
    if stored is None or any(getattr(user, name) != getattr(stored, name) for name in _GIVE_CONTROL):
        record_sponsor(user, actor)
    linked = set(companies)
    if linked != set(user.companies.all()):
        user.companies.set(linked)
        names = sorted(company.name for company in linked)
        facts["companies"] = Labelled(gettext_lazy("companies"), names or None)
    if facts:
        event = events.ACCOUNT_CHANGED if stored else events.ACCOUNT_OPENED
        audit.record(event, user.username, actor=actor, now=now, data=facts)
    return user


def note_password_change(user: User, *, actor: User, now: datetime) -> None:
    record_sponsor(user, actor)
    audit.record(events.PASSWORD_CHANGED, user.username, actor=actor, now=now)


def has_administrator() -> bool:
    return User.objects.filter(is_superuser=True, is_active=True).exists()


@transaction.atomic
def create_first_administrator(user: User, *, now: datetime) -> User:
    """Saves the user as an administrator. Refused once the installation has an active one."""
    locks.lock_name("first-administrator")
    if has_administrator():
        message = _("This installation already has an administrator.")
        raise Refusal(message, code="account.administrator_exists")
    user.is_superuser = True
    user.save()
    audit.record(events.ACCOUNT_OPENED, user.username, actor=user, now=now)
    return user


def clear_expired_sessions() -> None:
    """An hourly job."""
    SessionStore.clear_expired()
