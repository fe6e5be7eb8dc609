"""The guards of operations. Each raises PermissionDenied."""

from django.core.exceptions import PermissionDenied

from opcom_portal.registry.models import Company, Role, User


def require(actor: User, *roles: Role, or_for: Company | None = None) -> None:
    """Lets through an active actor who has one of the roles, or who acts for the company `or_for`."""
    is_allowed = actor.role in roles or (or_for is not None and actor.represents(or_for))
    if not (actor.is_active and is_allowed):
        raise PermissionDenied


def require_brp(actor: User, brp: Company | None, or_for: Company | None = None) -> None:
    """Lets through that BRP's staff (the operator's, if `brp` is None), and whoever acts for the company `or_for`."""
    is_staff = actor.is_operator if brp is None else actor.brp_id == brp.pk
    roles = [Role(actor.role)] if is_staff else []
    require(actor, *roles, or_for=or_for)
