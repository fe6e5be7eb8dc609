"""Who can be whose second person."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import LoginSponsor
from opcom_portal.registry.models import User


def record_sponsor(user: User, sponsor: User | None) -> None:
    """Call it whenever someone opens another's login, or changes its password, second factor, address or role."""
    if sponsor is not None and sponsor != user:
        LoginSponsor.objects.get_or_create(user=user, sponsor=sponsor)


def _sponsor_ids(user: User) -> set[int]:
    """Those who opened or reset this login, those who opened or reset theirs, and so on."""
    sponsors: set[int] = set()
    newest = {user.pk}
    while newest:
        rows = LoginSponsor.objects.filter(user__in=newest)
        newest = set(rows.values_list("sponsor", flat=True)) - sponsors
        sponsors |= newest
    return sponsors


def check_independent(decider: User, proposer: User, authors: Iterable[User] = ()) -> None:
    """Refuses the proposer, a login that the proposer opened or reset, and an author of the change's inputs."""
    if decider == proposer:
        message = _("You proposed this, so a second member of staff must decide it.")
        raise Refusal(message, code="approval.own_proposal")
    if proposer.pk in _sponsor_ids(decider):
        message = _(
            "%(proposer)s opened or reset your login, so you cannot be the second person. Ask another member of "
            "staff, or reject this and propose it yourself."
        )
        raise Refusal(message % {"proposer": proposer}, code="approval.sponsored_login")
    if decider in set(authors):
        message = _("You supplied what this change rests on, so another member of staff must decide it.")
        raise Refusal(message, code="approval.author")
