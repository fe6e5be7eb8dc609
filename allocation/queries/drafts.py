"""What the person who publishes a draft is shown first: its largest changes, and the warnings in its inputs."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from allocation.models import Session, Submission
from allocation.queries import results, standing
from allocation.queries.adjustments import AdjustmentReport
from opcom_portal.caching.answers import remembered
from opcom_portal.market.largest_changes import FigureChange, largest_changes
from opcom_portal.records.models import AcceptedWarning, Run
from opcom_portal.records.queries import shared_run
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry.models import Licence


@dataclass(frozen=True)
class DraftReview:
    changes: list[FigureChange]
    """In MWh, by licence."""
    replaced_version: int | None
    earlier_session: Session | None
    """What it is compared with if it replaces nothing. Without either, it is compared with zero."""
    warnings: list[AcceptedWarning]


def _quantities(run_id: int | None) -> dict[Licence, Decimal]:
    totals = results.licence_totals(shared_run(run_id), None) if run_id else []
    return {row.licence: row.quantity for row in totals}


def _earlier_session(session: Session) -> Session | None:
    """The last published one of the same kind."""
    is_earlier = (
        Q(month__lt=session.month) if session.month else Q(month=None, year__number__lt=session.year.number)
    )
    return Session.objects.filter(is_earlier).exclude(run=None).select_related("year").last()


def _input_warnings(session: Session) -> list[AcceptedWarning]:
    """Those of the figures in force for it. For the annual session that is the whole chain."""
    if session.month:
        in_force = list(standing.in_force(session.year, standing.MONTHLY_FORMS, session.month).values())
    else:
        in_force = list(standing.latest(Submission.objects.filter(year=session.year, month=None)).values())
    return accepted_warnings(in_force, {submission.receipt for submission in in_force})


@remembered
def session_review(session_id: int, run_id: int) -> DraftReview:
    """Every party's figures, for staff and ANRE."""
    session = Session.objects.select_related("year").get(pk=session_id)
    replaced_id = shared_run(run_id).replaces_id
    earlier = None if replaced_id else _earlier_session(session)
    compared_id = earlier.run_id if earlier else replaced_id
    return DraftReview(
        changes=largest_changes(_quantities(compared_id), _quantities(run_id)),
        replaced_version=shared_run(replaced_id).version if replaced_id else None,
        earlier_session=earlier,
        warnings=_input_warnings(session),
    )


def adjustment_review(run: Run, report: AdjustmentReport) -> DraftReview:
    """Compares what each licence has in the adjusted months, before and after."""
    before = {
        effect.licence: sum((row.before for row in effect.rows), Decimal(0)) for effect in report.effects
    }
    after = {effect.licence: before[effect.licence] - effect.cut for effect in report.effects}
    return DraftReview(largest_changes(before, after), None, None, accepted_warnings([run]))
