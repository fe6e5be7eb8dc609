"""The ledger: ageing, a party's statement of account, and the journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, pairwise

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.registry.models import Company, Role
from opcom_portal.web.access import OVERSEERS, PARTIES, SIGNED_IN, Request, allow
from opcom_portal.web.exports import export_rows
from opcom_portal.web.lists import listing
from opcom_portal.web.paging import paged
from settlement import tables
from settlement.models import Posting
from settlement.queries import books, visible


def age_labels() -> list[str]:
    """The headings of the ageing's columns."""
    spans = [
        _("%(first)s–%(last)s days") % {"first": previous_limit + 1, "last": limit}
        for previous_limit, limit in pairwise(books.AGE_LIMITS)
    ]
    return [_("Not yet due"), *spans, _("Older")]


@allow(*SIGNED_IN)
def ageing(request: Request) -> HttpResponse:
    companies = visible.parties(request.user)
    if request.user.role in PARTIES and len(companies) == 1:
        return redirect("settlement:account", companies[0].pk)
    keeper = request.user.brp
    today = timezone.localdate()
    labels = age_labels()

    def rows_to_export() -> Iterator[list[object]]:
        for aged in books.aged_accounts(keeper, companies, today):
            yield [aged.company, *aged.ages, aged.owed, aged.balance]

    headings = [_("Participant"), *labels, _("Owed to it"), _("Balance")]
    if exported := export_rows(request, _("Accounts"), headings, rows_to_export()):
        return exported
    is_open = books.with_anything_open(keeper)
    brps = visible.brps_with_accounts(request.user, companies)
    with_brps = [(brp, accounts) for brp in brps if (accounts := books.aged_accounts(brp, companies, today))]
    open_with_brps = [aged.company.pk for _brp, accounts in with_brps for aged in accounts]
    unsettled = paged(request, "open", companies.filter(is_open), "pk")
    on_page = companies.filter(pk__in=[company.pk for company in unsettled.page])
    context = {
        "accounts": books.aged_accounts(keeper, on_page, today),
        "labels": labels,
        "with_brps": with_brps,
        "unsettled": unsettled,
        "settled": paged(request, "settled", companies.exclude(is_open).exclude(pk__in=open_with_brps), "pk"),
    }
    return render(request, "settlement/ageing.html", context)


@dataclass(frozen=True)
class _Ledger:
    """A company's account in one keeper's books."""

    keeper: Company | None
    lines: list[tuple[Posting, Decimal]]
    """Each posting with the balance after it, oldest first."""
    accounts: list[books.AgedAccount]
    items: list[books.Item]


def _ledger_of(
    request: Request, keeper: Company | None, company: Company, only_company: QuerySet[Company]
) -> _Ledger:
    postings = list(visible.account_postings(request.user, keeper, company))
    return _Ledger(
        keeper=keeper,
        lines=list(zip(postings, accumulate(posting.amount for posting in postings), strict=True)),
        accounts=books.aged_accounts(keeper, only_company, timezone.localdate()),
        items=books.items(keeper, Q(party=company), unsettled=True),
    )


def _exported_rows(ledgers: list[_Ledger]) -> Iterator[list[object]]:
    for ledger in ledgers:
        holder = [books.holder(ledger.keeper).name] if len(ledgers) > 1 else []
        for posting, balance in ledger.lines:
            yield [*holder, posting.entry.day, posting.entry, posting.invoice, posting.amount, balance]


@allow(*SIGNED_IN)
def account(request: Request, pk: int) -> HttpResponse:
    """Staff see the account in their own books. A participant sees it in the operator's and in each BRP's."""
    only_company = visible.parties(request.user).filter(pk=pk)
    company = get_object_or_404(only_company)
    keepers = [request.user.brp, *visible.brps_with_accounts(request.user, only_company)]
    ledgers = [_ledger_of(request, keeper, company, only_company) for keeper in keepers]
    headings = [_("Day"), _("Entry"), _("Invoice"), _("Debit (+) or credit (−)"), _("Balance")]
    if len(ledgers) > 1:
        headings.insert(0, _("Account with"))
    if exported := export_rows(request, _("Statement of account"), headings, _exported_rows(ledgers)):
        return exported
    context = {
        "company": company,
        "ledgers": sorted(
            (ledger for ledger in ledgers if ledger.lines), key=lambda ledger: not ledger.accounts
        ),
        "names_keepers": len(ledgers) > 1,
        "is_anything_open": any(ledger.accounts for ledger in ledgers),
        "labels": age_labels(),
    }
    return render(request, "settlement/account.html", context)


@allow(*OVERSEERS, Role.BRP)
def journal(request: Request) -> HttpResponse:
    rows = visible.postings(request.user).order_by("-entry", "pk")
    return listing(
        request,
        rows,
        tables.PostingTable,
        tables.PostingFilter,
        title=_("Ledger"),
        empty=_("No entries."),
        template="settlement/journal.html",
    )
