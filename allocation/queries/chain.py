"""Where each licence stands in the annual chain (7.2.1-7.2.6, 7.2.10-7.2.12)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from allocation import parameters
from allocation.models import Clarification, Dispatch, Form, Submission, Year
from allocation.queries import standing, visible
from allocation.rules import forecasts
from allocation.rules.sessions import NETWORK_LICENCES
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import local_day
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
        shares = (parameters.TSO_TOLERANCE, parameters.NETWORK_SHARE, parameters.SUPPLIER_SHARE)
        tolerance, network, supplier = (share.on(year.annex_1_due) for share in shares)
        return cls(tolerance, network, supplier, parameters.TSO_DAYS.whole(year.annex_1_due))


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
        return submission is not None and submission.based_on_id == (
            self.declared.pk if self.declared else None
        )

    @property
    def is_validated(self) -> bool:
        """The TSO has validated the Annex 1 in force."""
        return self._answers_declared(self.tso_validation)

    @property
    def is_decided(self) -> bool:
        """ANRE has seen the annex in force, and the TSO's latest word on it."""
        newer = self.tso_validation and self.decided and self.tso_validation.pk > self.decided.pk
        return self._answers_declared(self.decided) and not newer

    @property
    def validation_due(self) -> date | None:
        """7.2.2."""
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
        return [
            asked
            for asked in self.clarifications
            if declared and asked.ground == Clarification.Ground.TSO
            if asked.asked_at >= declared.receipt.received_at or asked.correction_id == declared.pk
        ]

    @property
    def unanswered(self) -> bool:
        return any(asked.answered_at is None for asked in self.clarifications)

    @property
    def share(self) -> Decimal:
        return (
            self.terms.network_share if self.licence.kind in NETWORK_LICENCES else self.terms.supplier_share
        )

    def proposal(self, form: str) -> Rows:
        """What an authority's form starts from. Empty if there is nothing to go by."""
        if self.declared is None or form == Form.TSO_FORECAST:
            return {}
        rows = self.declared.rows
        if form == Form.TSO_VALIDATION:
            return {row: rows[row] for row in COMPARED_ROWS}
        if form == Form.ANRE_VALIDATION:
            pairs = zip(rows["forecast"], rows["contracted"], strict=True)
            return {"validated": tuple(forecasts.proposed_need(*pair, self.share) for pair in pairs)}
        if self.tso_validation is None or not self.is_validated:
            return {}
        valid = self.tso_validation.rows
        return {
            "approved": tuple(
                map(forecasts.available, valid["delivered"], valid["balancing"], rows["contracted"])
            )
        }

    def prefill(self, form: str) -> Rows:
        """The form's figures in force if they are up to date, or else the proposal."""
        current = {Form.TSO_FORECAST.value: True, Form.TSO_VALIDATION.value: self.is_validated}
        given = self.forms[form].rows if form in self.forms else {}
        return (current.get(form, self.is_decided) and given) or self.proposal(form) or given


def dossiers(
    year: Year, user: User | None = None, licences: QuerySet[Licence] | None = None
) -> list[Dossier]:
    """With `licences`, theirs. Without, those of every licence that is expected or has any figure."""
    terms, annual = Terms.of(year), year.annual
    submissions = (visible.submissions(user) if user else Submission.objects).filter(year=year, month=None)
    asked = (visible.clarifications(user) if user else Clarification.objects).filter(year=year)
    if licences is not None:
        submissions = submissions.filter(licence__in=licences)
    listed = (
        licences
        if licences is not None
        else visible.dossier_licences(user)
        if user
        else standing.all_licences()
    )
    found = {licence.pk: Dossier(licence, terms) for licence in standing.with_standing(listed)}
    in_force = standing.latest(submissions)
    for (licence_id, form), submission in in_force.items():
        found[licence_id].forms[form] = submission
    for clarification in asked:
        if clarification.licence_id in found:
            found[clarification.licence_id].clarifications.append(clarification)
    return [
        d
        for d in found.values()
        if licences is not None or d.forms or standing.is_expected(d.licence, annual)
    ]


def viewer(user: User) -> int | None:
    """For `remembered_dossiers`. Staff and ANRE all see the same."""
    return None if user.oversees else user.pk


@remembered
def remembered_dossiers(year_id: int, viewer_id: int | None) -> list[Dossier]:
    return dossiers(Year.objects.get(pk=year_id), User.objects.get(pk=viewer_id) if viewer_id else None)


def dossier(year: Year, licence: Licence, user: User | None = None) -> Dossier:
    return dossiers(year, user, Licence.objects.filter(pk=licence.pk))[0]


def last_dispatches(year: Year) -> dict[int | None, Dispatch]:
    """By licence id. The consolidation for ANRE is under None."""
    rows = year.dispatches.select_related("document").prefetch_related("submissions")
    return {dispatch.licence_id: dispatch for dispatch in rows}


def unsent_approvals(year: Year, known: list[Dossier]) -> list[Dossier]:
    """Producers whose approved figures have not been sent to them as Annex 2."""
    sent = {
        submission for dispatch in last_dispatches(year).values() for submission in dispatch.submissions.all()
    }
    return [each for each in known if each.is_seller and each.decided and each.decided not in sent]


def consolidation_is_unsent(year: Year, known: list[Dossier]) -> bool:
    declared = {each.declared for each in known if not each.is_seller and each.declared}
    last = last_dispatches(year).get(None)
    return declared != (set(last.submissions.all()) if last else set())
