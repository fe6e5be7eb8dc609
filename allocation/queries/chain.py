"""Where each licence stands in the annual chain (7.2.1-7.2.6, 7.2.10-7.2.12)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from allocation import parameters
from allocation.models import Clarification, Dispatch, Form, Submission, Year
from allocation.queries import standing, visible
from allocation.rules import forecasts
from allocation.rules.sessions import NETWORK_LICENCES
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import local_day
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Licence, User

Rows = Mapping[str, tuple[Decimal, ...]]
COMPARED_ROWS = ("delivered", "balancing")


@dataclass(frozen=True)
class Terms:
    """The year's parameters, as they stand on the day its first annex is due."""

    tolerance: Decimal
    network_share: Decimal
    supplier_share: Decimal
    tso_days: int

    @classmethod
    def of(cls, year: Year) -> "Terms":
        day = year.annex_1_due
        return cls(
            tolerance=parameters.TSO_TOLERANCE.on(day),
            network_share=parameters.NETWORK_SHARE.on(day),
            supplier_share=parameters.SUPPLIER_SHARE.on(day),
            tso_days=parameters.TSO_DAYS.whole(day),
        )


@dataclass
class Dossier:
    """One licence's annual figures in force."""

    licence: Licence
    terms: Terms
    forms: dict[str, Submission] = field(default_factory=dict)
    clarifications: list[Clarification] = field(default_factory=list)

    @property
    def is_seller(self) -> bool:
        return standing.is_seller(self.licence)

    @property
    def declared(self) -> Submission | None:
        """The participant's own annex."""
        return self.forms.get(Form.ANNEX_1 if self.is_seller else Form.ANNEX_5)

    @property
    def tso_forecast(self) -> Submission | None:
        return self.forms.get(Form.TSO_FORECAST)

    @property
    def tso_validation(self) -> Submission | None:
        return self.forms.get(Form.TSO_VALIDATION)

    @property
    def decided(self) -> Submission | None:
        """ANRE's figures, which the annual session uses."""
        return self.forms.get(Form.ANNEX_2 if self.is_seller else Form.ANRE_VALIDATION)

    def _answers_declared(self, submission: Submission | None) -> bool:
        declared_id = self.declared.pk if self.declared else None
        return submission is not None and submission.based_on_id == declared_id

    @property
    def is_validated(self) -> bool:
        """The TSO has validated the Annex 1 in force."""
        return self._answers_declared(self.tso_validation)

    @property
    def is_decided(self) -> bool:
        """ANRE has seen the annex in force, and the TSO's latest word on it."""
        if self.tso_validation and self.decided and self.tso_validation.pk > self.decided.pk:
            return False
        return self._answers_declared(self.decided)

    def is_up_to_date(self, form: str) -> bool:
        """Whether an authority's form, if it was given, still answers the figures that it was based on."""
        if form == Form.TSO_FORECAST:
            return True
        return self.is_validated if form == Form.TSO_VALIDATION else self.is_decided

    @property
    def validation_due(self) -> date | None:
        """7.2.2: the TSO's last day to validate the Annex 1 in force."""
        if self.declared is None:
            return None
        return local_day(self.declared.receipt.received_at) + timedelta(days=self.terms.tso_days)

    @property
    def differences(self) -> list[tuple[str, int]]:
        """7.2.3: the rows and month indexes where Annex 1 is too far from the TSO's own forecast."""
        if self.declared is None or self.tso_forecast is None:
            return []
        return [
            (row, index)
            for row in COMPARED_ROWS
            for index, reference in enumerate(self.tso_forecast.rows[row])
            if forecasts.differs(self.declared.rows[row][index], reference, self.terms.tolerance)
        ]

    @property
    def asked_by_tso(self) -> list[Clarification]:
        """The TSO's requests about the Annex 1 in force, or that it answered."""
        declared = self.declared
        if declared is None:
            return []
        requests = (asked for asked in self.clarifications if asked.ground == Clarification.Ground.TSO)
        return [
            asked
            for asked in requests
            if asked.asked_at >= declared.receipt.received_at or asked.correction_id == declared.pk
        ]

    @property
    def unanswered(self) -> bool:
        return any(asked.answered_at is None for asked in self.clarifications)

    @property
    def share(self) -> Decimal:
        """7.2.12: the percentage of a buyer's forecast that its proposed need starts from."""
        is_network = self.licence.kind in NETWORK_LICENCES
        return self.terms.network_share if is_network else self.terms.supplier_share

    def proposal(self, form: str) -> Rows:
        """What an authority's form starts from. Empty if there is nothing to go by."""
        if self.declared is None or form == Form.TSO_FORECAST:
            return {}
        rows = self.declared.rows
        if form == Form.TSO_VALIDATION:
            return {row: rows[row] for row in COMPARED_ROWS}
        if form == Form.ANRE_VALIDATION:
            months = zip(rows["forecast"], rows["contracted"], strict=True)
            needs = (
                forecasts.proposed_need(forecast, contracted, self.share) for forecast, contracted in months
            )
            return {"validated": tuple(needs)}
        if self.tso_validation is None or not self.is_validated:
            return {}
        validated = self.tso_validation.rows
        available = map(
            forecasts.available, validated["delivered"], validated["balancing"], rows["contracted"]
        )
        return {"approved": tuple(available)}

    def prefill(self, form: str) -> Rows:
        """The form's figures in force if they are up to date, or else the proposal."""
        in_force = self.forms[form].rows if form in self.forms else {}
        if in_force and self.is_up_to_date(form):
            return in_force
        return self.proposal(form) or in_force


def _assemble(year: Year, user: User | None, licences: QuerySet[Licence], only: Q) -> list[Dossier]:
    """A dossier for each licence. `only` narrows the submissions that are read to fill them."""
    terms = Terms.of(year)
    submissions = visible.submissions(user) if user else Submission.objects.all()
    requests = visible.clarifications(user) if user else Clarification.objects.all()
    by_licence = {licence.pk: Dossier(licence, terms) for licence in standing.with_standing(licences)}
    in_force = standing.latest(submissions.filter(only, year=year, month=None))
    for (licence_id, form), submission in in_force.items():
        by_licence[licence_id].forms[form] = submission
    for clarification in requests.filter(year=year):
        if clarification.licence_id in by_licence:
            by_licence[clarification.licence_id].clarifications.append(clarification)
    return list(by_licence.values())


def dossiers(
    year: Year, user: User | None = None, licences: QuerySet[Licence] | None = None
) -> list[Dossier]:
    """With `licences`, theirs. Without, those of every licence that is expected or has any figure.

    With a user, they hold only what that user may see.
    """
    if licences is not None:
        return _assemble(year, user, licences, Q(licence__in=licences))
    annual = year.annual
    candidates = visible.dossier_licences(user) if user else standing.all_licences()
    return [
        dossier
        for dossier in _assemble(year, user, candidates, Q())
        if dossier.forms or standing.is_expected(dossier.licence, annual)
    ]


def viewer(user: User) -> int | None:
    """Whose view a remembered answer holds: the user's id, or None for staff and ANRE, who all see the same."""
    return None if user.oversees else user.pk


@remembered
def remembered_dossiers(year_id: int, viewer_id: int | None) -> list[Dossier]:
    user = User.objects.get(pk=viewer_id) if viewer_id else None
    return dossiers(Year.objects.get(pk=year_id), user)


def dossier(year: Year, licence: Licence, user: User | None = None) -> Dossier:
    return dossiers(year, user, Licence.objects.filter(pk=licence.pk))[0]


def validations_due(producers: Iterable[Dossier]) -> list[date]:
    """The deadline of each Annex 1 that the TSO has yet to validate."""
    deadlines = (dossier.validation_due for dossier in producers if not dossier.is_validated)
    return [deadline for deadline in deadlines if deadline]


def last_dispatches(year: Year) -> dict[int | None, Dispatch]:
    """By licence id. The consolidation for ANRE is under None."""
    rows = year.dispatches.select_related("document").prefetch_related("submissions")
    return {dispatch.licence_id: dispatch for dispatch in rows}


def unsent_approvals(year: Year, known: list[Dossier]) -> list[Dossier]:
    """Producers whose approved figures have not been sent to them as Annex 2."""
    sent: set[Submission] = set()
    for dispatch in last_dispatches(year).values():
        sent.update(dispatch.submissions.all())
    return [
        dossier for dossier in known if dossier.is_seller and dossier.decided and dossier.decided not in sent
    ]


def voided_annexes_2() -> QuerySet[Dispatch]:
    """Each Annex 2 that a producer still holds, although ANRE's figures behind it were voided."""
    in_force = Dispatch.objects.filter(licence__isnull=False, document__replacement=None)
    voided = in_force.filter(submissions__in=reversed_ids(Submission))
    return voided.select_related("year", "licence__company", "document")


def annexes_2_to_correct(user: User) -> QuerySet[Dispatch]:
    """Those of `voided_annexes_2` that the user may see."""
    dispatches = voided_annexes_2()
    return dispatches if user.oversees else dispatches.filter(licence__company__in=user.companies.all())


def consolidation_is_unsent(year: Year, known: list[Dossier]) -> bool:
    """Whether the buyers' annexes in force differ from those that ANRE was last sent."""
    declared = {dossier.declared for dossier in known if not dossier.is_seller and dossier.declared}
    last_dispatch = last_dispatches(year).get(None)
    sent = set(last_dispatch.submissions.all()) if last_dispatch else set()
    return declared != sent
