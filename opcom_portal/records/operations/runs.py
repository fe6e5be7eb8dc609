"""Runs are made by one member of staff and published by another. The caller locks the run's subject."""

from datetime import datetime

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal import catalogue
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries
from opcom_portal.records.models import Publication, Run
from opcom_portal.records.operations import audit
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import Company, User


def make_run(
    subject: str,
    given: Json,
    *,
    actor: User,
    now: datetime,
    reason: str = "",
    brp: Company | None = None,
    result: Json | None = None,
) -> Run:
    """A new draft, or the present one if its input is the same.

    `result` is for a calculation whose app stores the bulk of its figures, as in `catalogue.stored_calculations`.
    """
    require_brp(actor, brp)
    latest, published = queries.latest_run(subject), queries.published_run(subject)
    if published and published.input == given:
        raise Refusal(_("Nothing has changed since the published version, so there is nothing to correct."))
    if latest and latest.input == given:
        return latest
    if published and not reason.strip():
        raise Refusal(_("A correction needs a reason."))
    run = Run(
        subject=subject,
        version=latest.version + 1 if latest else 1,
        replaces=published,
        reason=reason.strip(),
        input=given,
        result=catalogue.calculate(given) if result is None else result,
        brp=brp,
        made_by=actor,
        made_at=now,
    )
    run.digest = run.sealed()
    run.save()
    audit.note(gettext_noop("Made a draft run"), run, actor=actor, now=now)
    return run


def needs_second_person(run: Run, actor: User) -> bool:
    return settings.OPCOM_SECOND_PERSON and run.made_by_id == actor.pk


def publish_run(
    run: Run, present_input: Json, *, actor: User, now: datetime, remark: str = ""
) -> Publication:
    """`present_input` is what a run made now would be given."""
    require_brp(actor, run.brp)
    if Publication.objects.filter(run=run).exists():
        raise Refusal(_("This run is already published."))
    if queries.latest_run(run.subject) != run:
        raise Refusal(_("A newer draft has taken this one's place."))
    if needs_second_person(run, actor):
        raise Refusal(_("You made this draft, so a second member of staff must publish it."))
    if run.input != present_input:
        raise Refusal(_("The inputs have changed since this draft was made. Run it again."))
    details = {_("reason"): remark} if remark else {}
    audit.note(gettext_noop("Published a run"), run, actor=actor, now=now, details=details)
    return Publication.objects.create(run=run, published_by=actor, published_at=now, remark=remark)
