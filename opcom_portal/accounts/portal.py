"""What the accounts add to the portal."""

from datetime import datetime

from django.dispatch import receiver

from opcom_portal import catalogue
from opcom_portal.accounts import recovery
from opcom_portal.accounts.views import tasks
from opcom_portal.registry.models import User
from opcom_portal.registry.signals import account_opened

catalogue.task_sources.append(tasks.unanswered_invitations)


@receiver(account_opened)
def _invite(*, user: User, actor: User, now: datetime, **_signal: object) -> None:
    recovery.invite(user, actor=actor, now=now)
