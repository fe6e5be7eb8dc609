from django.core.exceptions import PermissionDenied

from opcom_portal.registry.models import Company, Role, User


def require(actor: User, *roles: Role, or_for: Company | None = None) -> None:
    """The guard of an operation: the actor has one of the roles, or acts for the company."""
    if not actor.is_active or not (actor.role in roles or (or_for is not None and actor.represents(or_for))):
        raise PermissionDenied
