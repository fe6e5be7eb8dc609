"""Where the annual chain and each session stand."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.models import Session, Submission, Year
from allocation.queries import chain, inputs, results, standing, visible
from allocation.queries.chain import Dossier
from opcom_portal import catalogue
from opcom_portal.caching.answers import remembered
from opcom_portal.catalogue import Step
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import working_days


def _count(done: int, of: int) -> str:
    return _("%(done)s of %(all)s") % {"done": done, "all": of}


def consolidation_due(year: Year) -> date:
    return working_days().add(year.annex_5_due, parameters.CONSOLIDATION_DAYS.whole(year.annex_5_due))


def chain_steps(year: Year, dossiers: list[Dossier], today: date) -> dict[str, list[Step]]:
    """The producers' and the buyers' steps. A step that waits for participants ends with its deadline."""
    closed = year.annual.run_id is not None

    def step(title: str, side: str, done: int, of: int, due: date | None, *, lapses: bool = False) -> Step:
        over = 0 < done >= of or (lapses and due is not None and today > due)
        url = reverse(f"allocation:{side}", args=[year.number])
        return Step(title, closed or over, due, _count(done, max(done, of)), url, closed and not over)

    sellers, buyers = [d for d in dossiers if d.is_seller], [d for d in dossiers if not d.is_seller]
    offered, asked = [d for d in sellers if d.declared], [d for d in buyers if d.declared]
    waiting = [due for d in offered if not d.is_validated and (due := d.validation_due)]
    approved = sum(d.decided is not None for d in sellers)
    sent = approved - len(chain.unsent_approvals(year, sellers))
    consolidated = bool(asked) and not chain.consolidation_is_unsent(year, buyers)
    buyers_url = reverse("allocation:buyers", args=[year.number])
    return {
        "producers": [
            step(_("Annex 1"), "producers", len(offered), len(sellers), year.annex_1_due, lapses=True),
            step(
                _("TSO validation, from each receipt"),
                "producers",
                len(offered) - len(waiting),
                len(offered),
                min(waiting, default=None),
            ),
            step(
                _("ANRE's approval"),
                "producers",
                sum(d.is_decided for d in sellers),
                len(offered),
                year.approval_due,
            ),
            step(_("Annex 2 sent"), "producers", sent, approved, year.annex_2_due),
        ],
        "buyers": [
            step(_("Annex 5"), "buyers", len(asked), len(buyers), year.annex_5_due, lapses=True),
            Step(
                _("Consolidation sent to ANRE"),
                closed or consolidated,
                consolidation_due(year),
                url=buyers_url,
                skipped=closed and not consolidated,
            ),
            step(
                _("ANRE's validation"),
                "buyers",
                sum(d.is_decided for d in buyers),
                len(asked),
                year.validation_due,
            ),
        ],
    }


@dataclass(frozen=True)
class MonthlyForecast:
    licence: Licence
    submission: Submission | None
    annexes: tuple[int, int]
    """The forecast's annex number, and its amendment's."""


def monthly_forecasts(session: Session, user: User | None) -> list[MonthlyForecast]:
    """One for each of the user's licences, or the market's, that is expected or has sent a figure."""
    own = visible.licences(user) if user else standing.all_licences()
    sent = standing.in_force(session.year, standing.MONTHLY_FORMS, session.month, Q(licence__in=own))
    return [
        MonthlyForecast(licence, sent.get(licence.pk), (3, 4) if standing.is_seller(licence) else (6, 7))
        for licence in standing.with_standing(own)
        if licence.pk in sent or standing.is_expected(licence, session)
    ]


def own_steps(session: Session, forecasts: list[MonthlyForecast], today: date) -> list[Step]:
    """A session as a participant sees it."""
    published = session.run_id is not None
    result = Step(_("Result"), published, session.held_on)
    if session.forecasts_due is None:
        return [result]
    sent = bool(forecasts) and all(forecast.submission for forecast in forecasts)
    return [
        Step(_("Forecasts"), published or sent or today > session.forecasts_due, session.forecasts_due),
        Step(_("Amendments"), published or today > session.amendments_due, session.amendments_due),
        result,
    ]


@remembered
def year_steps(year_id: int, today: date) -> dict[str, list[Step]]:
    return chain_steps(Year.objects.get(pk=year_id), chain.remembered_dossiers(year_id, None), today)


@remembered
def _present(session_id: int) -> Json:
    return inputs.present_input(Session.objects.get(pk=session_id))


@remembered
def is_current(session_id: int, run_id: int) -> bool:
    """Whether the run's input is what the session would take now."""
    return bool(records.shared_run(run_id).input == _present(session_id))


@remembered
def preview(session_id: int) -> results.Outline:
    """As the figures stand now."""
    return results.outline(given := _present(session_id), catalogue.calculate(given))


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
        return Attendance(forecasts, len(forecasts), [f.licence for f in forecasts if not f.submission])
    dossiers = chain.remembered_dossiers(session.year_id, None)
    return Attendance([], len(dossiers), [each.licence for each in dossiers if not each.decided])


@dataclass
class SessionProgress:
    """A session as staff and ANRE see it."""

    session: Session
    user: User
    today: date

    @cached_property
    def versions(self) -> list[Run]:
        """Newest first, without their figures."""
        return list(records.runs(self.user).filter(subject=self.session.subject).defer("input", "result"))

    @property
    def published(self) -> Run | None:
        return next((each for each in self.versions if each.pk == self.session.run_id), None)

    @cached_property
    def draft(self) -> Run | None:
        if not self.versions or self.versions[0].is_published:
            return None
        return None if self.session.run_id and not self.has_changed else self.versions[0]

    @cached_property
    def is_stale(self) -> bool:
        return self.draft is not None and not is_current(self.session.pk, self.draft.pk)

    @cached_property
    def has_changed(self) -> bool:
        """The inputs are no longer those that were published."""
        run_id = self.session.run_id
        return not (
            run_id is None or results.is_adjusted(self.session) or is_current(self.session.pk, run_id)
        )

    @cached_property
    def has_uncovered(self) -> bool:
        """Some buyer's annual quantity fails the test of 7.2.18, and no adjustment has followed."""
        if self.session.run_id is None:
            return bool(_present(self.session.pk).get("uncovered"))
        given = records.shared_run(self.session.run_id).input
        return bool(given.get("uncovered")) and not results.is_adjusted(self.session)

    @cached_property
    def attendance(self) -> Attendance:
        return _attendance(self.session.pk)

    @property
    def missing(self) -> list[Licence]:
        return self.attendance.missing

    @property
    def steps(self) -> list[Step]:
        session, published = self.session, self.session.run_id is not None
        drafted = published or (self.draft is not None and not self.is_stale)
        expected = self.attendance.expected
        count = _count(expected - len(self.missing), expected)
        if session.forecasts_due:
            annual = session.year.annual
            steps = [
                Step(
                    _("Annual session"),
                    annual.run_id is not None,
                    annual.held_on,
                    url=annual.get_absolute_url(),
                ),
                Step(
                    _("Forecasts"),
                    published or not self.missing or self.today > session.forecasts_due,
                    session.forecasts_due,
                    count,
                ),
                Step(
                    _("Amendments"), published or self.today > session.amendments_due, session.amendments_due
                ),
            ]
        else:
            complete = published or (bool(expected) and not self.missing)
            steps = [
                Step(
                    _("ANRE's figures"),
                    complete,
                    session.year.validation_due,
                    count,
                    session.year.get_absolute_url(),
                )
            ]
        return [
            *steps,
            Step(_("Draft"), drafted, session.held_on),
            Step(_("Published"), published, session.held_on),
        ]
