"""A participant's annexes (7.2.1, 7.2.7, 7.2.8, 7.2.10, 7.2.13, 7.2.14), uploaded, typed or recorded by staff."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.files.annexes import Annex
from allocation.models import Form, Year
from allocation.operations import calendar, figures
from allocation.operations.annex_checks import check_annex
from allocation.operations.submissions import CheckedSubmission, store
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import outbox, uploads
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.models import Company, Role, User

KIND = "annex"


def _lock_year_of(annex: Annex) -> None:
    """An annex for a year that is not open has nothing to lock, and its check refuses it."""
    number = annex.period.year if isinstance(annex.period, Month) else annex.period
    if year := Year.objects.filter(number=number or 0).first():
        calendar.lock_year(year)


def _receipt_of_same_figure(checked: CheckedSubmission, justification: str) -> Receipt | None:
    """The receipt of the monthly figure in force, if this is that figure again."""
    entry = checked.entries[0]
    previous = entry.previous
    if checked.month and previous and previous.rows == entry.rows and previous.justification == justification:
        return previous.receipt
    return None


def _acknowledge(receipt: Receipt, checked: CheckedSubmission, now: datetime) -> None:
    addressees: list[Company | Role] = [checked.entries[0].licence.company]
    if checked.form == Form.ANNEX_1:  # 7.2.1
        addressees.append(Role.TSO)
    link = reverse("allocation:receipt", args=[receipt.pk])
    context = {"receipt": receipt, "checked": checked}
    outbox.notify(
        "receipt", *(Notice(addressee, receipt, link, context) for addressee in addressees), now=now
    )


@transaction.atomic
def submit_annex(
    annex: Annex,
    *,
    actor: User,
    now: datetime,
    upload: Upload | None = None,
    arrival: Arrival | None = None,
    justification: str = "",
    accepted: Accepted = None,
) -> Receipt:
    """Checks the annex, stores it and returns its receipt. An amendment is refused without a justification.

    Sending the same upload again, or typing the figure that is in force, gives the first receipt.
    """
    _lock_year_of(annex)
    if upload and (first_receipt := uploads.receipt_of(upload)):
        return first_receipt
    checked = check_annex(annex, actor=actor, now=now, arrival=arrival)
    if checked.form == Form.ANNEX_2:
        return figures.store_authority_figures(
            checked, actor=actor, now=now, upload=upload, arrival=arrival, accepted=accepted
        )
    justification = justification.strip()
    if checked.needs_justification and not justification:
        message = _("An amendment needs a justification (7.2.8, 7.2.14).")
        raise Refusal(message, code="macee.justification_needed")
    if not upload and (first_receipt := _receipt_of_same_figure(checked, justification)):
        return first_receipt
    company = checked.entries[0].licence.company
    receipt = uploads.issue_receipt(
        KIND, actor=actor, now=now, upload=upload, company=company, for_tso=annex.number == 1, arrival=arrival
    )
    store(checked, receipt, actor=actor, now=now, justification=justification, accepted=accepted)
    _acknowledge(receipt, checked, now)
    return receipt
