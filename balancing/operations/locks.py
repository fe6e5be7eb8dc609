"""The lock under which a BRP's members, series and settlements change."""

from opcom_portal.records.operations.locks import lock_name
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import Company, User


def lock_brp(brp: Company) -> None:
    """Waits for any other operation on this BRP. The lock is held until the transaction ends."""
    lock_name(f"balancing-{brp.pk}")


def lock_brp_as_staff(brp: Company, actor: User) -> None:
    """Takes the BRP's lock. Raises PermissionDenied unless the actor is of that BRP's staff."""
    require_brp(actor, brp)
    lock_brp(brp)
