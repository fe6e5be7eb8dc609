"""Runs are made by one member of staff and published by another. The caller locks the run's subject."""

from datetime import datetime

from django.conf import settings
from django.utils.translation import gettext as _

from opcom_portal.market.calculations import Input, Result
from opcom_portal.market.refusal import Refusal
from opcom_portal.records import events, queries
from opcom_portal.records.models import Publication, Run
from opcom_portal.records.operations import audit
from opcom_portal.records.run_kinds import RunKind
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import Company, User


def make_draft(
    kind: RunKind[Input, Result],
    subject: str,
    run_input: Input,
    *,
    actor: User,
    now: datetime,
    reason: str = "",
    brp: Company | None = None,
    result: Result | None = None,
) -> Run:
    """A new draft, or the present one if its input and its rules are the same.

    A published run can be corrected when its input or the rules have changed, and only with a reason.
    `result` is for a kind that stores the bulk of its figures outside the run, and so computes them itself.
    """
    require_brp(actor, brp)
    versions = kind.versions

    def would_repeat(run: Run) -> bool:
        return run.rules_version == versions.rules and kind.is_current(run, run_input)

    latest = queries.latest_run(subject)
    published = latest if latest and latest.is_published else queries.published_run(subject)
    if published and would_repeat(published):
        message = _("Nothing has changed since the published version, so there is nothing to correct.")
        raise Refusal(message, code="run.nothing_to_correct")
    if latest and would_repeat(latest):
        return latest
    if published and not reason.strip():
        raise Refusal(_("A correction needs a reason."), code="run.reason_needed")
    if result is None:
        result = kind.calculation.compute(run_input)
    run = Run(
        subject=subject,
        version=latest.version + 1 if latest else 1,
        replaces=published,
        reason=reason.strip(),
        input=run_input.as_json(),
        result=result.as_json(),
        input_version=versions.input,
        result_version=versions.result,
        rules_version=versions.rules,
        brp=brp,
        made_by=actor,
        made_at=now,
    )
    run.digest = run.sealed()
    run.save()
    audit.record(events.RUN_DRAFTED, run, actor=actor, now=now)
    return run


def needs_second_person(run: Run, actor: User) -> bool:
    return settings.OPCOM_SECOND_PERSON and run.made_by_id == actor.pk


def check_current(kind: RunKind[Input, Result], draft: Run, present_input: Input) -> None:
    """Refuses a draft whose input, or whose rules, have changed since it was made."""
    if not kind.is_current(draft, present_input):
        message = _("The inputs have changed since this draft was made. Run it again.")
        raise Refusal(message, code="run.inputs_changed")
    if draft.rules_version != kind.versions.rules:
        message = _("The rules have changed since this draft was made. Run it again.")
        raise Refusal(message, code="run.rules_changed")


def publish_draft(
    kind: RunKind[Input, Result],
    run: Run,
    present_input: Input,
    *,
    actor: User,
    now: datetime,
    remark: str = "",
) -> Publication:
    """`present_input` is what a run made now would be given."""
    require_brp(actor, run.brp)
    if Publication.objects.filter(run=run).exists():
        raise Refusal(_("This run is already published."), code="run.already_published")
    if queries.latest_run(run.subject) != run:
        raise Refusal(_("A newer draft has taken this one's place."), code="run.superseded")
    if needs_second_person(run, actor):
        message = _("You made this draft, so a second member of staff must publish it.")
        raise Refusal(message, code="run.second_person_needed")
    check_current(kind, run, present_input)
    audit.record(events.RUN_PUBLISHED, run, actor=actor, now=now, data={"reason": remark or None})
    return Publication.objects.create(run=run, published_by=actor, published_at=now, remark=remark)
