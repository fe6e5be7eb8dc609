"""What is due from staff about accounts."""

from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.accounts import queries
from opcom_portal.catalogue import Task
from opcom_portal.registry.models import User


def unanswered_invitations(user: User, today: date) -> Iterator[Task]:
    """However an invitation was lost, staff learn of it once its link has run out."""
    for account in queries.expired_invitations(user, today):
        url = reverse("manage_account", args=[account.pk])
        yield Task(_("An invitation was not taken up"), url, detail=account.email)
