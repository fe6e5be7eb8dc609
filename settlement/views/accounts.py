"""The ledger: ageing, a party's statement of account, and the journal."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, PARTIES, SIGNED_IN, Request, allow
from opcom_portal.web.exports import export_rows
from opcom_portal.web.lists import listing
from opcom_portal.web.paging import paged
from settlement import tables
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
    unsettled = paged(request, "open", companies.filter(is_open), "pk")
    on_page = companies.filter(pk__in=[company.pk for company in unsettled.page])
    context = {
        "accounts": books.aged_accounts(keeper, on_page, today),
        "labels": labels,
        "unsettled": unsettled,
        "settled": paged(request, "settled", companies.exclude(is_open), "pk"),
    }
    return render(request, "settlement/ageing.html", context)


@allow(*SIGNED_IN)
def account(request: Request, pk: int) -> HttpResponse:
    only_company = visible.parties(request.user).filter(pk=pk)
    company = get_object_or_404(only_company)
    postings = list(visible.postings(request.user).filter(party=company))
    lines = list(zip(postings, accumulate(posting.amount for posting in postings), strict=True))
    headings = [_("Day"), _("Entry"), _("Invoice"), _("Debit (+) or credit (−)"), _("Balance")]
    rows = (
        [posting.entry.day, posting.entry, posting.invoice, posting.amount, balance]
        for posting, balance in lines
    )
    if exported := export_rows(request, _("Statement of account"), headings, rows):
        return exported
    context = {
        "company": company,
        "lines": lines[::-1],
        "accounts": books.aged_accounts(request.user.brp, only_company, timezone.localdate()),
        "labels": age_labels(),
        "items": books.items(request.user.brp, Q(party=company), unsettled=True),
    }
    return render(request, "settlement/account.html", context)


@allow(*OVERSEERS, Role.BRP)
def journal(request: Request) -> HttpResponse:
    rows = visible.postings(request.user).order_by("-entry", "pk")
    return listing(
        request, rows, tables.PostingTable, tables.PostingFilter, title=_("Ledger"), empty=_("No entries.")
    )
