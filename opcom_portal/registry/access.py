from django.core.exceptions import PermissionDenied

from opcom_portal.registry.models import Company, Role, User


def require(actor: User, *roles: Role, or_for: Company | None = None) -> None:
    """The guard of an operation: the actor has one of the roles, or acts for the company."""
    if not actor.is_active or not (actor.role in roles or (or_for is not None and actor.represents(or_for))):
        raise PermissionDenied


def require_brp(actor: User, brp: Company | None, or_for: Company | None = None) -> None:
    """The actor is of that BRP's staff, or of the operator's if there is no BRP, or acts for the company."""
    is_own = actor.is_operator if brp is None else actor.brp_id == brp.pk
    require(actor, *([Role(actor.role)] if is_own else []), or_for=or_for)
