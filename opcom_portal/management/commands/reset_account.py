from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from opcom_portal.accounts import recovery
from opcom_portal.management import database
from opcom_portal.management.base import PortalCommand
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import User


class Command(PortalCommand):
    help = "For an administrator who cannot get in: lifts the lockout, removes the second factor, and prints a link."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, **options: Any) -> None:
        database.require_installed()
        user = User.objects.filter(username=options["username"]).first()
        if user is None:
            raise Refusal(f"there is no account {options['username']!r}", code="account.unknown")
        if not user.is_active:
            raise Refusal(f"the account {user.username!r} is inactive", code="account.inactive")
        recovery.unlock(user, actor=None, now=timezone.now())
        recovery.reset_factor(user, actor=None, now=timezone.now())
        self.stdout.write(
            f"The lockout and the second factor are gone. To set a new password: {recovery.link_for(user)}"
        )
