"""What staff put into the books by hand: a credit note, and a ledger entry."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from opcom_portal.web.access import KEEPERS, SIGNED_IN, Request, allow
from opcom_portal.web.changes import change_form_page
from settlement.changes import credit_notes, manual_entries
from settlement.manual_forms import CreditNoteForm, ManualEntryForm
from settlement.models import Dispute
from settlement.queries import visible


def _named_in_address(request: Request, name: str) -> int | None:
    value = request.GET.get(name)
    if value and not (value.isascii() and value.isdigit() and len(value) < 10):
        raise Http404
    return int(value) if value else None


def _dispute_of(request: Request) -> Dispute | None:
    """The dispute from whose page the user came, if any."""
    pk = _named_in_address(request, "dispute")
    return get_object_or_404(visible.disputes(request.user), pk=pk) if pk else None


@allow(*KEEPERS)
def new_credit_note(request: Request, pk: int) -> HttpResponse:
    invoice = get_object_or_404(credit_notes.ISSUE.rows(request.user), pk=pk)
    form = CreditNoteForm(request, invoice, _dispute_of(request))
    return change_form_page(request, credit_notes.ISSUE, invoice, form, form.terms)


@allow(*KEEPERS)
def new_entry(request: Request) -> HttpResponse:
    form = ManualEntryForm(request, _dispute_of(request), _named_in_address(request, "party"))
    return change_form_page(request, manual_entries.POSTING, request.user, form, form.terms)


@allow(*SIGNED_IN)
def entry_page(request: Request, pk: int) -> HttpResponse:
    manual = get_object_or_404(visible.manual_entries(request.user), pk=pk)
    postings = manual.entry.postings.select_related("party", "invoice")
    return render(request, "settlement/manual_entry.html", {"manual": manual, "postings": postings})
