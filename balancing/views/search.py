"""Balancing's part of the portal's search."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from balancing.queries import visible
from opcom_portal.catalogue import Hit
from opcom_portal.registry.models import User
from opcom_portal.registry.queries import matching

_MOST_HITS = 20


def member_hits(user: User, text: str) -> Iterator[Hit]:
    """A BRP's staff find their members by name or code. Other users find none."""
    if user.brp_id is None:
        return
    for period in visible.memberships(user).filter(matching(text, "company"))[:_MOST_HITS]:
        url = reverse("balancing:member", args=[period.brp_id, period.company_id])
        yield Hit(_("Member"), period.company.name, url, period.company.eic)
