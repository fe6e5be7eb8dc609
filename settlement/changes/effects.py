"""What a change to the books does to their balances."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from opcom_portal.records.safeguards.changes import Effect
from opcom_portal.registry.models import Company
from settlement.models import Posting
from settlement.queries import books
from settlement.queries.books import ZERO


def _largest_first(changes: dict[int, Decimal]) -> list[Company]:
    parties = Company.objects.filter(pk__in=[pk for pk, change in changes.items() if change])
    return sorted(parties, key=lambda party: (-abs(changes[party.pk]), party.pk))


def of_postings(keeper: Company | None, postings: Iterable[Posting]) -> list[Effect]:
    """Each party's balance and each other account's, before and after postings that are not yet stored."""
    by_party: dict[int, Decimal] = defaultdict(Decimal)
    by_account: dict[str, Decimal] = defaultdict(Decimal)
    for posting in postings:
        if posting.party_id:
            by_party[posting.party_id] += posting.amount
        else:
            by_account[posting.account] += posting.amount
    of_parties = books.postings(keeper).filter(party__in=by_party)
    owed = dict(of_parties.values_list("party").annotate(Sum("amount")).order_by())
    effects = []
    for party in _largest_first(by_party):
        before = owed.get(party.pk, ZERO)
        effects.append(
            Effect(_("owes (+) or is owed (−), in lei"), before, before + by_party[party.pk], party)
        )
    for account, before in books.balances(keeper).items():
        if by_account[account]:
            effects.append(
                Effect(_("balance in the ledger (lei)"), before, before + by_account[account], account)
            )
    return effects
