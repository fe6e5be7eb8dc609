"""What the search box finds in MACEE."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from allocation.queries import visible
from opcom_portal.catalogue import Hit
from opcom_portal.registry.models import User

_MOST_HITS = 20


def receipts(user: User, text: str) -> Iterator[Hit]:
    """One hit for each receipt, however many submissions came under it."""
    submissions = visible.search_submissions(user, text)[:_MOST_HITS]
    by_receipt = {submission.receipt_id: submission for submission in submissions}
    for submission in by_receipt.values():
        detail = f"{submission.get_form_display()}, {submission.period_label}"
        yield Hit(_("Receipt"), submission.receipt.number, submission.get_absolute_url(), detail)
