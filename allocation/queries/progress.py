"""Where the annual chain and each session stand."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import Q

from allocation import parameters, runs
from allocation.models import Session, Submission, Year
from allocation.queries import chain, inputs, results, session_runs, standing, visible
from allocation.queries.chain import Dossier
from opcom_portal.caching.answers import remembered
from opcom_portal.records import queries as records
from opcom_portal.records.models import Document, Run
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import working_days


def consolidation_due(year: Year) -> date:
    """7.2.11: the operator's last day to send ANRE the buyers' forecasts."""
    return working_days().add(year.annex_5_due, parameters.CONSOLIDATION_DAYS.whole(year.annex_5_due))


@dataclass(frozen=True)
class ChainProgress:
    """How many licences have passed each stage of the annual chain."""

    year: Year
    is_closed: bool
    """The annual session is published."""
    producers: int
    producers_declared: int
    validations_due: list[date]
    """The deadline of each Annex 1 that waits for the TSO."""
    producers_decided: int
    """Those whose approval answers their latest figures."""
    approvals: int
    approvals_sent: int
    buyers: int
    buyers_declared: int
    is_consolidated: bool
    consolidation_due: date
    buyers_decided: int


def chain_progress(year: Year, dossiers: Sequence[Dossier]) -> ChainProgress:
    """Counts among these dossiers only."""
    producers = [dossier for dossier in dossiers if dossier.is_seller]
    buyers = [dossier for dossier in dossiers if not dossier.is_seller]
    approvals = sum(dossier.decided is not None for dossier in producers)
    buyers_declared = sum(dossier.declared is not None for dossier in buyers)
    return ChainProgress(
        year=year,
        is_closed=year.annual.run_id is not None,
        producers=len(producers),
        producers_declared=sum(dossier.declared is not None for dossier in producers),
        validations_due=chain.validations_due(producers),
        producers_decided=sum(dossier.is_decided for dossier in producers),
        approvals=approvals,
        approvals_sent=approvals - len(chain.unsent_approvals(year, producers)),
        buyers=len(buyers),
        buyers_declared=buyers_declared,
        is_consolidated=buyers_declared > 0 and not chain.consolidation_is_unsent(year, buyers),
        consolidation_due=consolidation_due(year),
        buyers_decided=sum(dossier.is_decided for dossier in buyers),
    )


@dataclass(frozen=True)
class ChainBoard:
    """The annual chain of one year, as far as one user may see it."""

    progress: ChainProgress
    producers: list[Dossier]
    buyers: list[Dossier]
    consolidation: Document | None
    """The last one that ANRE was sent. Only staff and ANRE see it."""
    has_new_forecasts: bool
    """The buyers' annexes in force differ from those in the consolidation."""


@remembered
def remembered_chain_board(year_id: int, viewer_id: int | None) -> ChainBoard:
    year = Year.objects.get(pk=year_id)
    dossiers = chain.remembered_dossiers(year_id, viewer_id)
    buyers = [dossier for dossier in dossiers if not dossier.is_seller]
    oversees = viewer_id is None
    dispatch = year.dispatches.filter(licence=None).select_related("document").last() if oversees else None
    return ChainBoard(
        progress=chain_progress(year, dossiers),
        producers=[dossier for dossier in dossiers if dossier.is_seller],
        buyers=buyers,
        consolidation=dispatch.document if dispatch else None,
        has_new_forecasts=oversees and chain.consolidation_is_unsent(year, buyers),
    )


def chain_board(user: User, year: Year) -> ChainBoard:
    return remembered_chain_board(year.pk, chain.viewer(user))


@dataclass(frozen=True)
class MonthlyForecast:
    licence: Licence
    submission: Submission | None
    annexes: tuple[int, int]
    """The forecast's annex number, and its amendment's."""

    @property
    def forecast_annex(self) -> int:
        return self.annexes[0]

    @property
    def amendment_annex(self) -> int:
        return self.annexes[1]


def monthly_forecasts(session: Session, user: User | None) -> list[MonthlyForecast]:
    """One for each of the user's licences, or the market's, that is expected or has sent a figure."""
    licences = visible.licences(user) if user else standing.all_licences()
    sent = standing.in_force(session.year, standing.MONTHLY_FORMS, session.month, Q(licence__in=licences))
    return [
        MonthlyForecast(licence, sent.get(licence.pk), (3, 4) if standing.is_seller(licence) else (6, 7))
        for licence in standing.with_standing(licences)
        if licence.pk in sent or standing.is_expected(licence, session)
    ]


@remembered
def _present_input(session_id: int) -> runs.SessionInput:
    return inputs.session_input(Session.objects.get(pk=session_id))


@remembered
def is_current(session_id: int, run_id: int) -> bool:
    """Whether the run's input is what the session would take now."""
    return session_runs.is_current(records.shared_run(run_id), _present_input(session_id))


@remembered
def market_summary(session_id: int) -> results.SessionSummary:
    """What the session would give if it were run on the figures as they stand now."""
    session_input = _present_input(session_id)
    is_monthly = isinstance(session_input, runs.MonthlySessionInput)
    calculation = runs.MONTHLY_RUN.calculation if is_monthly else runs.ANNUAL_RUN.calculation
    return results.summarise(session_input, runs.result_months(calculation.compute(session_input)))


@dataclass(frozen=True)
class Attendance:
    forecasts: list[MonthlyForecast]
    expected: int
    missing: list[Licence]
    """Those that have not given the figure that the session uses."""


@remembered
def _attendance(session_id: int) -> Attendance:
    session = Session.objects.get(pk=session_id)
    if session.month:
        forecasts = monthly_forecasts(session, None)
        missing = [forecast.licence for forecast in forecasts if not forecast.submission]
        return Attendance(forecasts, len(forecasts), missing)
    dossiers = chain.remembered_dossiers(session.year_id, None)
    return Attendance([], len(dossiers), [dossier.licence for dossier in dossiers if not dossier.decided])


@dataclass
class SessionProgress:
    """A session as staff and ANRE see it. Each part is read when it is first asked for."""

    session: Session
    user: User
    today: date

    @cached_property
    def versions(self) -> list[Run]:
        """Newest first, without their figures."""
        return list(visible.runs(self.user).filter(subject=self.session.subject))

    @property
    def published(self) -> Run | None:
        return next((run for run in self.versions if run.pk == self.session.run_id), None)

    @cached_property
    def draft(self) -> Run | None:
        """The unpublished version. A correction stops counting once the published input is current again."""
        if not self.versions or self.versions[0].is_published:
            return None
        if self.session.run_id and not self.has_changed:
            return None
        return self.versions[0]

    @cached_property
    def is_stale(self) -> bool:
        """There is a draft, and its inputs have changed."""
        return self.draft is not None and not is_current(self.session.pk, self.draft.pk)

    @property
    def run_in_hand(self) -> Run | None:
        """The draft if it is current, or else the published version."""
        if self.draft and not self.is_stale:
            return self.draft
        return self.published

    @cached_property
    def has_changed(self) -> bool:
        """The inputs are no longer those that were published."""
        run_id = self.session.run_id
        if run_id is None:
            return False
        return not is_current(self.session.pk, run_id)

    @cached_property
    def has_uncovered(self) -> bool:
        """Some buyer's annual quantity fails the test of 7.2.18, and no adjustment has followed."""
        if self.session.month is None:
            return False
        if self.session.run_id is None:
            session_input = _present_input(self.session.pk)
        else:
            session_input = session_runs.input_of(records.shared_run(self.session.run_id))
        assert isinstance(session_input, runs.MonthlySessionInput)
        return bool(session_input.uncovered) and not results.is_adjusted(self.session)

    @property
    def provisional_summary(self) -> results.SessionSummary:
        """For a session that has no current run to show."""
        return market_summary(self.session.pk)

    @cached_property
    def attendance(self) -> Attendance:
        return _attendance(self.session.pk)

    @property
    def missing(self) -> list[Licence]:
        return self.attendance.missing
