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
from opcom_portal.market.inputs import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import working_days
from opcom_portal.web.steps import Step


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


def monthly_forecasts(session: Session, user: User) -> list[MonthlyForecast]:
    """One for each of the user's licences that is expected or has sent a figure."""
    own = visible.licences(user)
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


@dataclass
class Stand:
    """A session as staff and ANRE see it."""

    session: Session
    user: User
    today: date

    @cached_property
    def draft(self) -> Run | None:
        draft = records.draft_run(self.session.subject)
        return None if self.session.run and not self.has_changed else draft

    @cached_property
    def present(self) -> Json:
        return inputs.present_input(self.session)

    @property
    def is_stale(self) -> bool:
        return self.draft is not None and self.draft.input != self.present

    @property
    def has_changed(self) -> bool:
        """The inputs are no longer those that were published."""
        run = self.session.run
        return run is not None and not results.is_adjusted(self.session) and run.input != self.present

    @cached_property
    def forecasts(self) -> list[MonthlyForecast]:
        return monthly_forecasts(self.session, self.user)

    @cached_property
    def presence(self) -> dict[Licence, bool]:
        """Whether each licence has given the figure that the session uses."""
        if self.session.month:
            return {f.licence: f.submission is not None for f in self.forecasts}
        return {d.licence: d.decided is not None for d in chain.dossiers(self.session.year, self.user)}

    @property
    def missing(self) -> list[Licence]:
        return [licence for licence, given in self.presence.items() if not given]

    @property
    def steps(self) -> list[Step]:
        session, published = self.session, self.session.run_id is not None
        drafted = published or (self.draft is not None and not self.is_stale)
        count = _count(len(self.presence) - len(self.missing), len(self.presence))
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
            complete = published or (bool(self.presence) and not self.missing)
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
