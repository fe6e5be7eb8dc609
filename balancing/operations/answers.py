"""A member confirms or contests its measured values, and the BRP replies to a contest (5.1)."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from balancing import events
from balancing.models import Answer, Series
from balancing.operations.locks import lock_brp, lock_brp_as_staff
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, outbox, uploads
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require
from opcom_portal.registry.models import User


def _check_awaits_answer(series: Series, now: datetime) -> None:
    is_unanswered = Series.objects.filter(pk=series.pk, replacement=None, answer=None).exists()
    if not is_unanswered or series.answer_due is None:
        raise Refusal(
            _("These values were already answered, or replaced."), code="brp.values_already_answered"
        )
    if local_day(now) > series.answer_due:
        message = _("They could be contested until %(day)s, and now count as confirmed.")
        raise Refusal(message % {"day": language.day(series.answer_due)}, code="brp.answer_too_late")


@transaction.atomic
def answer(
    series: Series,
    accepted: bool,
    reason: str = "",
    evidence: tuple[str, bytes] | None = None,
    *,
    actor: User,
    now: datetime,
) -> None:
    """Records the member's answer. `evidence` is a file's name and content.

    Refused after the deadline, for values that were answered or replaced, and for a contest with no reason.
    """
    require(actor, or_for=series.company)
    lock_brp(series.brp)
    _check_awaits_answer(series, now)
    if not accepted and not reason.strip():
        raise Refusal(_("Say which values are wrong, and why."), code="brp.contest_needs_reason")
    evidence_file = uploads.store_file(*evidence) if evidence else None
    member_answer = Answer.objects.create(
        series=series, accepted=accepted, reason=reason, evidence=evidence_file, given_by=actor, given_at=now
    )
    event = events.VALUES_CONFIRMED if accepted else events.VALUES_CONTESTED
    audit.record(event, series, actor=actor, now=now, company=series.company)
    if not accepted:
        notice = Notice(series.brp, member_answer.pk, series.get_absolute_url(), {"answer": member_answer})
        outbox.notify("contest", notice, now=now)


@transaction.atomic
def reply(series: Series, text: str, *, actor: User, now: datetime) -> None:
    """Closes a contest that the network operator's check did not bear out. To uphold one, upload new values.

    Refused if the values have no open contest.
    """
    lock_brp_as_staff(series.brp, actor)
    contest = Answer.objects.filter(series=series, accepted=False, reply="").first()
    if contest is None or series.company is None:
        raise Refusal(_("There is no open contest of these values."), code="brp.no_open_contest")
    contest.reply = text
    contest.save(update_fields=["reply"])
    audit.record(events.CONTEST_ANSWERED, series, actor=actor, now=now, company=series.company)
    notice = Notice(series.company, f"{contest.pk}-reply", series.get_absolute_url(), {"answer": contest})
    outbox.notify("contest", notice, now=now)
