"""What the TSO and the settlement operator say of a month: prices, the note, and the extra cost or revenue."""

from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from balancing.models import Series, Terms
from balancing.operations import locks, series_versions
from balancing.operations.series_versions import SeriesSubmission
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit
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
    actor: User,
    now: datetime,
) -> list[Series]:
    """For prices and the note. Several files make up a month, and a later figure replaces an earlier one."""
    locks.lock_brp_as_staff(brp, actor)
    delivery = SeriesSubmission(brp, kind, actor, now, upload, remark=source)
    for grid, given in () if delivery.is_repeated() else delivery.months(table, zone):
        before = delivery.latest(grid, None)
        delivery.store(grid, None, before, series_versions.overlaid(before.columns if before else {}, given))
    return delivery.made


@transaction.atomic
def set_terms(
    brp: Company, month: Month, extra: Decimal, number: str, posted_on: date, *, actor: User, now: datetime
) -> None:
    locks.lock_brp_as_staff(brp, actor)
    if not month.end <= posted_on <= local_day(now):
        raise Refusal(_("The note is dated after the month has ended, and not in the future."))
    given = {"extra": extra, "number": number, "posted_on": posted_on}
    terms, _is_new = Terms.objects.update_or_create(brp=brp, month=month, defaults=given)
    action = gettext_noop("Recorded the extra cost or revenue")
    audit.note(action, f"{month}: {terms}", actor=actor, now=now, company=brp, details={"lei": str(extra)})
