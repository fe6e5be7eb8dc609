"""Extraordinary adjustments (7.3¹, 6.1.19, 7.5.5, 7.5.9): recorded, previewed as a draft, then published."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation import events
from allocation.documents import NOTICE_OF_ADJUSTMENT, QUANTITIES_ANNEX, AdjustmentNoticeBody, NoticeRow
from allocation.models import AdjustedBlock, Adjustment, Agreement, Defaulter, Year
from allocation.operations import calendar, contracts, restatements
from allocation.queries import standing
from allocation.queries.adjustments import LicenceEffect, adjusted_blocks, adjustment_input, licence_effects
from allocation.runs import ADJUSTMENT_RUN, AdjustmentRunInput
from allocation.warnings import DEFAULTER_HAS_SIGNED
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.audit_events import Labelled
from opcom_portal.records.models import Document, Run
from opcom_portal.records.operations import audit, documents, outbox, runs
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User


def _lock_open_adjustment(adjustment: Adjustment) -> Adjustment:
    """A copy as it now stands, under its year's lock. Refused unless it is still open."""
    calendar.lock_year(adjustment.year)
    current = Adjustment.objects.get(pk=adjustment.pk)
    if not current.is_open:
        raise Refusal(_("This adjustment is already published or dropped."), code="macee.adjustment_closed")
    return current


def _check_not_delivered(first_day: date, now: datetime) -> None:
    if first_day <= local_day(now):
        message = _(
            "Delivered energy never changes, so the adjustment cannot start on %(day)s. Choose tomorrow or later."
        )
        raise Refusal(message % {"day": language.day(first_day)}, code="macee.day_already_delivered")


def _check_days(year: Year, first_day: date, recorded_on: date, now: datetime) -> None:
    _check_not_delivered(first_day, now)
    if first_day.year != year.number:
        message = _("The first day must be in %(year)s.")
        raise Refusal(message % {"year": year}, code="macee.first_day_outside_year")
    if recorded_on > local_day(now):
        raise Refusal(_("The failure cannot be established in the future."), code="macee.failure_in_future")


def _check_defaulters(year: Year, adjustment: Adjustment, licences: Collection[Licence]) -> None:
    if not licences:
        raise Refusal(_("Choose at least one defaulter."), code="macee.defaulter_needed")
    already_named = Defaulter.objects.filter(
        adjustment__year=year, adjustment__run=None, adjustment__dropped=False, licence__in=licences
    )
    if defaulter := already_named.exclude(adjustment=adjustment.pk or 0).first():
        message = _("%(licence)s is already named in an open adjustment.")
        raise Refusal(message % {"licence": defaulter.licence}, code="macee.defaulter_already_named")


def _check_causes(causes: Mapping[Licence, str], run_input: AdjustmentRunInput) -> None:
    """Each cause must fit its licence, and annul something."""
    annulled_ids = set()
    for pool in run_input.pools:
        parties = (*pool.sellers, *pool.buyers)
        annulled_ids |= {party.licence_id for party in parties if party.id in pool.defaulters}
    for licence, cause in causes.items():
        if cause == Defaulter.Cause.GUARANTEE and standing.is_seller(licence):
            message = _("%(licence)s is a seller. Only a buyer's guarantee can be short.")
            raise Refusal(message % {"licence": licence}, code="macee.seller_has_no_guarantee")
        if licence.pk not in annulled_ids:
            message = _("%(licence)s has no quantity to annul from %(day)s.")
            facts = {"licence": licence, "day": language.day(run_input.first_day)}
            raise Refusal(message % facts, code="macee.nothing_to_annul")


def _doubtful_defaulters(year: Year, causes: Mapping[Licence, str], run: Run) -> list[RaisedWarning]:
    """Those named for an unsigned contract, although none of theirs is waiting for them or was refused."""
    unsigned_states = (*Agreement.WITH_PARTICIPANT, Agreement.State.REFUSED)
    unsigned = Agreement.objects.filter(session__year=year, licence__in=causes, state__in=unsigned_states)
    unsigned_ids = set(unsigned.values_list("licence", flat=True))
    named = [licence for licence, cause in causes.items() if cause == Defaulter.Cause.CONTRACT]
    return [
        DEFAULTER_HAS_SIGNED.raised(
            size=effect.cut, company=effect.licence.company, licence=effect.licence, cut=effect.cut
        )
        for effect in licence_effects(run, named)
        if effect.licence.pk not in unsigned_ids
    ]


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
    accepted: Accepted = None,
) -> Adjustment:
    """Records the failure, or changes an adjustment that is still open, and makes its draft.

    Refused if it would touch delivered energy, or if a defaulter has nothing to lose or is in another open one.
    """
    require(actor, Role.OPERATOR)
    adjustment = _lock_open_adjustment(existing) if existing else Adjustment(year=calendar.lock_year(year))
    _check_days(year, first_day, recorded_on, now)
    _check_defaulters(year, adjustment, causes)
    adjustment.first_day = first_day
    adjustment.recorded_on = recorded_on
    adjustment.facts = facts
    adjustment.save()
    adjustment.defaulters.all().delete()
    Defaulter.objects.bulk_create(
        Defaulter(adjustment=adjustment, licence=licence, cause=cause) for licence, cause in causes.items()
    )
    run_input = adjustment_input(adjustment)
    _check_causes(causes, run_input)
    defaulters = {
        f"licence_{licence.pk}": Labelled(licence, Defaulter.Cause(cause))
        for licence, cause in causes.items()
    }
    audit.record(events.DEFAULT_RECORDED, adjustment, actor=actor, now=now, data=defaulters)
    run = runs.make_draft(ADJUSTMENT_RUN, adjustment.subject, run_input, actor=actor, now=now)
    warnings.accept(_doubtful_defaulters(year, causes, run), run, accepted, actor=actor, now=now)
    return adjustment


@transaction.atomic
def drop_adjustment(adjustment: Adjustment, *, actor: User, now: datetime) -> None:
    """Abandons an adjustment. Refused once it is published or dropped."""
    require(actor, Role.OPERATOR)
    adjustment = _lock_open_adjustment(adjustment)
    adjustment.dropped = True
    adjustment.save(update_fields=["dropped"])
    audit.record(events.ADJUSTMENT_DROPPED, adjustment, actor=actor, now=now)


def _notice_body(
    adjustment: Adjustment, effect: LicenceEffect, annex: Document, cause: str | None
) -> AdjustmentNoticeBody:
    months = {row.month: row for row in QUANTITIES_ANNEX.body_of(annex).months}
    rows = (NoticeRow(**dict(row), power=months[row.month].power_on(row.first_day)) for row in effect.rows)
    return AdjustmentNoticeBody(
        licence=effect.licence.kind,
        first_day=adjustment.first_day,
        cause=cause,
        annex=annex.number,
        rows=tuple(rows),
        cut=effect.cut,
    )


def _send_notices(
    adjustment: Adjustment, run: Run, annexes: Mapping[Licence, Document], actor: User, now: datetime
) -> None:
    """Each licence whose quantity changes gets Annex 5 to its contract, with its new Annex 4."""
    causes = dict(adjustment.defaulters.values_list("licence", "cause"))
    effects = licence_effects(run, annexes)
    new_documents = []
    for effect in effects:
        body = _notice_body(adjustment, effect, annexes[effect.licence], causes.get(effect.licence.pk))
        new_documents.append(NewDocument(effect.licence.company, adjustment.year, body))
    issued = documents.issue(NOTICE_OF_ADJUSTMENT, new_documents, actor=actor, now=now)
    adjustment.notices.add(*issued)
    mails = []
    for effect, notice in zip(effects, issued, strict=True):
        attachments = [notice, annexes[effect.licence]]
        link = notice.get_absolute_url()
        mails.append(Notice(effect.licence.company, notice.number, link, {"document": notice}, attachments))
    outbox.notify("document", *mails, now=now)


@transaction.atomic
def publish_adjustment(adjustment: Adjustment, run: Run, *, actor: User, now: datetime) -> None:
    """Changes the quantities, and sends the notices. Refused once its first day has come, or its draft is stale."""
    require(actor, Role.OPERATOR)
    adjustment = _lock_open_adjustment(adjustment)
    if run.subject != adjustment.subject:
        raise Refusal(_("This run belongs to another session."), code="macee.run_of_another_session")
    _check_not_delivered(adjustment.first_day, now)
    runs.publish_draft(ADJUSTMENT_RUN, run, adjustment_input(adjustment), actor=actor, now=now)
    blocks_by_month = adjusted_blocks(run)
    adjustment.run = run
    adjustment.save(update_fields=["run"])
    AdjustedBlock.objects.bulk_create(
        AdjustedBlock(adjustment=adjustment, month=month, **asdict(block))
        for month, blocks in blocks_by_month.items()
        for block in blocks
    )
    annexes = contracts.update_annexes(adjustment.year, adjustment, actor=actor, now=now)
    _send_notices(adjustment, run, annexes, actor, now)
    restatements.announce(Adjustment, blocks_by_month, "", actor=actor, now=now)
