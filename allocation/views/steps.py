"""The steps at the top of the pages of the annual chain and of the sessions."""

from datetime import date
from functools import partial

from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.models import Session
from allocation.queries.progress import ChainProgress, MonthlyForecast, SessionProgress
from opcom_portal.catalogue import Step


def _count(done: int, expected: int) -> str:
    return _("%(done)s of %(all)s") % {"done": done, "all": expected}


def _counted_step(
    chain: ChainProgress,
    url: str,
    title: str,
    done: int,
    expected: int,
    due: date | None,
    has_lapsed: bool = False,
) -> Step:
    """Ticked only when all are done. It is passed over once the annual session is published, or once its deadline
    has lapsed with something to go on with.
    """
    is_complete = done > 0 and done >= expected
    is_passed = chain.is_closed or (has_lapsed and done > 0)
    detail = _count(done, max(done, expected))
    return Step(title, is_complete or is_passed, due, detail, url, skipped=is_passed and not is_complete)


def producer_steps(chain: ChainProgress, today: date) -> list[Step]:
    year = chain.year
    step = partial(_counted_step, chain, reverse("allocation:producers", args=[year.number]))
    declared = chain.producers_declared
    validated = declared - len(chain.validations_due)
    first_validation_due = min(chain.validations_due, default=None)
    return [
        step(_("Annex 1"), declared, chain.producers, year.annex_1_due, has_lapsed=today > year.annex_1_due),
        step(_("TSO validation, from each receipt"), validated, declared, first_validation_due),
        step(_("ANRE's approval"), chain.producers_decided, declared, year.approval_due),
        step(_("Annex 2 sent"), chain.approvals_sent, chain.approvals, year.annex_2_due),
    ]


def buyer_steps(chain: ChainProgress, today: date) -> list[Step]:
    year = chain.year
    url = reverse("allocation:buyers", args=[year.number])
    step = partial(_counted_step, chain, url)
    declared = chain.buyers_declared
    consolidation = Step(
        _("Consolidation sent to ANRE"),
        chain.is_closed or chain.is_consolidated,
        chain.consolidation_due,
        url=url,
        skipped=chain.is_closed and not chain.is_consolidated,
    )
    return [
        step(_("Annex 5"), declared, chain.buyers, year.annex_5_due, has_lapsed=today > year.annex_5_due),
        consolidation,
        step(_("ANRE's validation"), chain.buyers_decided, declared, year.validation_due),
    ]


def steps_by_side(chain: ChainProgress, today: date) -> dict[str, list[Step]]:
    return {"producers": producer_steps(chain, today), "buyers": buyer_steps(chain, today)}


def _amendments_step(session: Session, today: date) -> Step:
    due = session.amendments_due
    return Step(_("Amendments"), session.run_id is not None or today > due, due)


def participant_steps(session: Session, forecasts: list[MonthlyForecast], today: date) -> list[Step]:
    """A session as a participant sees it."""
    is_published = session.run_id is not None
    result = Step(_("Result"), is_published, session.held_on)
    if session.forecasts_due is None:
        return [result]
    has_sent_all = bool(forecasts) and all(forecast.submission for forecast in forecasts)
    is_over = is_published or has_sent_all or today > session.forecasts_due
    forecasts_step = Step(
        _("Forecasts"), is_over, session.forecasts_due, skipped=is_over and not has_sent_all
    )
    return [forecasts_step, _amendments_step(session, today), result]


def _steps_before_draft(progress: SessionProgress) -> list[Step]:
    session = progress.session
    year = session.year
    is_published = session.run_id is not None
    expected = progress.attendance.expected
    count = _count(expected - len(progress.missing), expected)
    is_complete = expected > 0 and not progress.missing
    if session.forecasts_due is None:
        is_over = is_published or is_complete
        url = year.get_absolute_url()
        is_skipped = is_over and not is_complete
        return [Step(_("ANRE's figures"), is_over, year.validation_due, count, url, skipped=is_skipped)]
    annual = year.annual
    is_over = is_published or is_complete or progress.today > session.forecasts_due
    return [
        Step(_("Annual session"), annual.run_id is not None, annual.held_on, url=annual.get_absolute_url()),
        Step(_("Forecasts"), is_over, session.forecasts_due, count, skipped=is_over and not is_complete),
        _amendments_step(session, progress.today),
    ]


def session_steps(progress: SessionProgress) -> list[Step]:
    """A session as staff and ANRE see it."""
    session = progress.session
    is_published = session.run_id is not None
    is_drafted = is_published or (progress.draft is not None and not progress.is_stale)
    return [
        *_steps_before_draft(progress),
        Step(_("Draft"), is_drafted, session.held_on),
        Step(_("Published"), is_published, session.held_on),
    ]
