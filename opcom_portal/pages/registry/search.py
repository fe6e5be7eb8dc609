"""What the search box finds in the registry."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from opcom_portal.catalogue import Hit
from opcom_portal.registry import queries
from opcom_portal.registry.models import User


def companies(user: User, text: str) -> Iterator[Hit]:
    """The first twenty of the user's companies that match the text by name or by a code."""
    for company in queries.companies(user).filter(queries.matching(text))[:20]:
        yield Hit(_("Company"), company.name, company.get_absolute_url(), company.eic)
