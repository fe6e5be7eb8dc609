"""The ledger: ageing, a party's statement of account, and the journal."""

from collections.abc import Iterator
from itertools import accumulate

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


@allow(*SIGNED_IN)
def ageing(request: Request) -> HttpResponse:
    companies = visible.parties(request.user)
    if request.user.role in PARTIES and len(companies) == 1:
        return redirect("settlement:account", companies[0].pk)
    keeper, today, labels = request.user.brp, timezone.localdate(), books.age_labels()

    def everything() -> Iterator[list[object]]:
        for row in books.ageing(keeper, companies, today):
            yield [row["company"], *row["ages"], row["owed"], row["balance"]]

    headings = [_("Participant"), *labels, _("Owed to it"), _("Balance")]
    if exported := export_rows(request, _("Accounts"), headings, everything()):
        return exported
    is_open = books.with_anything_open(keeper)
    unsettled = paged(request, "open", companies.filter(is_open), "pk")
    settled = paged(request, "settled", companies.exclude(is_open), "pk")
    rows = books.ageing(keeper, companies.filter(pk__in=[each.pk for each in unsettled.page]), today)
    context = {"rows": rows, "labels": labels, "unsettled": unsettled, "settled": settled}
    return render(request, "settlement/ageing.html", context)


@allow(*SIGNED_IN)
def account(request: Request, pk: int) -> HttpResponse:
    own = visible.parties(request.user).filter(pk=pk)
    company, today = get_object_or_404(own), timezone.localdate()
    postings = list(visible.postings(request.user).filter(party=company))
    lines = list(zip(postings, accumulate(posting.amount for posting in postings), strict=True))
    headings = [_("Day"), _("Entry"), _("Invoice"), _("Debit (+) or credit (−)"), _("Balance")]
    rows = (
        [posting.entry.day, posting.entry, posting.invoice, posting.amount, balance]
        for posting, balance in lines
    )
    context = {
        "company": company,
        "lines": lines[::-1],
        "rows": books.ageing(request.user.brp, own, today),
        "labels": books.age_labels(),
        "items": books.items(request.user.brp, Q(party=company), unsettled=True),
    }
    return export_rows(request, _("Statement of account"), headings, rows) or render(
        request, "settlement/account.html", context
    )


@allow(*OVERSEERS, Role.BRP)
def journal(request: Request) -> HttpResponse:
    rows = visible.postings(request.user).order_by("-entry", "pk")
    return listing(
        request, rows, tables.PostingTable, tables.PostingFilter, title=_("Ledger"), empty=_("No entries.")
    )
