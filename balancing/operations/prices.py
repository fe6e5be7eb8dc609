"""What the TSO and the settlement operator say of a month: prices, the note, and the extra cost or revenue."""

from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils.translation import gettext as _

from balancing import events
from balancing.models import Series, Terms
from balancing.operations.locks import lock_brp_as_staff
from balancing.operations.series_versions import SeriesSubmission, overlay
from balancing.warnings.typed import extra_warnings
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.models import Company, User
from opcom_portal.sheets.intervals.table import Table


@transaction.atomic
def add_figures(
    brp: Company,
    kind: str,
    table: Table,
    zone: ZoneInfo,
    upload: Upload | None = None,
    source: str = "",
    *,
    accepted: Accepted = None,
    actor: User,
    now: datetime,
) -> list[Series]:
    """Stores prices or the settlement operator's note, and returns the new versions.

    Several files may make up a month, and a later figure replaces an earlier one.
    """
    lock_brp_as_staff(brp, actor)
    submission = SeriesSubmission(brp, kind, actor, now, upload, remark=source)
    if submission.is_repeated():
        return submission.made
    for grid, submitted in submission.months(table, zone):
        before = submission.latest(grid, None)
        submission.store(grid, None, before, overlay(before.columns if before else {}, submitted))
    submission.accept_warnings(accepted)
    return submission.made


@transaction.atomic
def set_terms(
    brp: Company,
    month: Month,
    extra: Decimal,
    number: str,
    posted_on: date,
    *,
    accepted: Accepted = None,
    actor: User,
    now: datetime,
) -> None:
    """Records or corrects the month's extra. Refuses a note dated before the month's end, or in the future."""
    lock_brp_as_staff(brp, actor)
    if not month.end <= posted_on <= local_day(now):
        message = _("The note is dated after the month has ended, and not in the future.")
        raise Refusal(message, code="brp.note_date_impossible")
    terms, _is_new = Terms.objects.update_or_create(
        brp=brp, month=month, defaults={"extra": extra, "number": number, "posted_on": posted_on}
    )
    warnings.accept(extra_warnings(terms, local_day(now)), terms, accepted, actor=actor, now=now)
    audit.record(
        events.TERMS_RECORDED, f"{month}: {terms}", actor=actor, now=now, company=brp, data={"extra": extra}
    )
