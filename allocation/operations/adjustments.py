"""Extraordinary adjustments (7.3¹, 6.1.19, 7.5.5, 7.5.9): recorded, previewed as a draft, then published."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation import documents
from allocation.models import AdjustedBlock, Adjustment, Defaulter, Year
from allocation.operations import calendar, contracts
from allocation.queries import adjusting, standing
from allocation.signals import quantities_changed
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Run
from opcom_portal.records.operations import audit, outbox, runs
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User


def _check_not_delivered(first_day: date, now: datetime) -> None:
    if first_day <= local_day(now):
        message = _(
            "Delivered energy never changes, so the adjustment cannot start on %(day)s. Choose tomorrow or later."
        )
        raise Refusal(message % {"day": language.day(first_day)})


def _open(adjustment: Adjustment) -> Adjustment:
    calendar.lock_year(adjustment.year)
    current = Adjustment.objects.get(pk=adjustment.pk)
    if not current.is_open:
        raise Refusal(_("This adjustment is already published or dropped."))
    return current


@transaction.atomic
def draft_adjustment(
    year: Year,
    causes: Mapping[Licence, str],
    *,
    first_day: date,
    recorded_on: date,
    facts: str,
    actor: User,
    now: datetime,
    existing: Adjustment | None = None,
) -> Adjustment:
    """Records the failure, or changes an adjustment that is still open, and makes its draft."""
    require(actor, Role.OPERATOR)
    adjustment = _open(existing) if existing else Adjustment(year=calendar.lock_year(year))
    _check_not_delivered(first_day, now)
    if first_day.year != year.number:
        raise Refusal(_("The first day must be in %(year)s.") % {"year": year})
    if recorded_on > local_day(now):
        raise Refusal(_("The failure cannot be established in the future."))
    if not causes:
        raise Refusal(_("Choose at least one defaulter."))
    others = Defaulter.objects.filter(
        adjustment__year=year, adjustment__run=None, adjustment__dropped=False, licence__in=causes
    )
    if other := others.exclude(adjustment=adjustment.pk or 0).first():
        raise Refusal(_("%(licence)s is already named in an open adjustment.") % {"licence": other.licence})
    adjustment.first_day, adjustment.recorded_on, adjustment.facts = first_day, recorded_on, facts
    adjustment.save()
    adjustment.defaulters.all().delete()
    Defaulter.objects.bulk_create(
        Defaulter(adjustment=adjustment, licence=key, cause=cause) for key, cause in causes.items()
    )
    given = adjusting.present_input(adjustment)
    losing = {
        p["licence_id"]
        for pool in given["pools"]
        for p in pool["sellers"] + pool["buyers"]
        if p["id"] in pool["defaulters"]
    }
    for licence, cause in causes.items():
        if cause == Defaulter.Cause.GUARANTEE and standing.is_seller(licence):
            raise Refusal(
                _("%(licence)s is a seller. Only a buyer's guarantee can be short.") % {"licence": licence}
            )
        if licence.pk not in losing:
            message = _("%(licence)s has no quantity to annul from %(day)s.")
            raise Refusal(message % {"licence": licence, "day": language.day(first_day)})
    details = {str(licence): str(Defaulter.Cause(cause).label) for licence, cause in causes.items()}
    audit.note(gettext_noop("Recorded a default"), adjustment, actor=actor, now=now, details=details)
    runs.make_run(adjustment.subject, given, actor=actor, now=now)
    return adjustment


@transaction.atomic
def drop_adjustment(adjustment: Adjustment, *, actor: User, now: datetime) -> None:
    require(actor, Role.OPERATOR)
    Adjustment.objects.filter(pk=_open(adjustment).pk).update(dropped=True)
    audit.note(gettext_noop("Dropped an adjustment"), adjustment, actor=actor, now=now)


def _send_notices(
    adjustment: Adjustment, run: Run, annexes: dict[Licence, Document], actor: User, now: datetime
) -> None:
    """Annex 5 to the contract. It names no defaulter but the addressee."""
    causes = dict(adjustment.defaulters.values_list("licence", "cause"))
    effects, drafts = adjusting.effects(run, list(annexes)), []
    for effect in effects:
        licence, annex = effect["licence"], annexes[effect["licence"]]
        rows = [
            {key: str(v) if isinstance(v, Decimal) else v for key, v in row.items()} for row in effect["rows"]
        ]
        powers = {month["month"]: month["powers"] for month in annex.content["body"]["months"]}
        for row in rows:
            row["power"] = next(
                s["power"] for s in powers[row["month"]] if s["since"] <= row["first_day"] <= s["last_day"]
            )
        body = {
            "licence": licence.kind,
            "first_day": str(adjustment.first_day),
            "cause": causes.get(licence.pk),
            "annex": annex.number,
        }
        drafts.append(
            Draft(licence.company, adjustment.year, body | {"rows": rows, "cut": str(effect["cut"])})
        )
    issued = issue_documents(documents.ADJUSTMENT_NOTICE, drafts, actor=actor, now=now)
    adjustment.notices.add(*issued)
    notices = (
        Notice(
            effect["licence"].company,
            each.number,
            each.get_absolute_url(),
            {"document": each},
            [each, annexes[effect["licence"]]],
        )
        for effect, each in zip(effects, issued, strict=True)
    )
    outbox.notify("document", *notices, now=now)


@transaction.atomic
def publish_adjustment(adjustment: Adjustment, run: Run, *, actor: User, now: datetime) -> None:
    require(actor, Role.OPERATOR)
    adjustment = _open(adjustment)
    if run.subject != adjustment.subject:
        raise Refusal(_("This run belongs to another session."))
    _check_not_delivered(adjustment.first_day, now)
    runs.publish_run(run, adjusting.present_input(adjustment), actor=actor, now=now)
    months = adjusting.adjusted_blocks(run)
    adjustment.run = run
    adjustment.save(update_fields=["run"])
    AdjustedBlock.objects.bulk_create(
        AdjustedBlock(adjustment=adjustment, month=month, **asdict(block))
        for month, held in months.items()
        for block in held
    )
    annexes = contracts.update_annexes(adjustment.year, adjustment, actor=actor, now=now)
    _send_notices(adjustment, run, annexes, actor, now)
    quantities_changed.send(Adjustment, months=list(months), actor=actor, now=now)
