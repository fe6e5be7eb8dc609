"""Reopening a session that was published before its deadline."""

from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.models import Agreement, Allocation, Session
from allocation.operations import calendar, contracts, restatements
from allocation.queries import results, standing, visible
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Proposal, Run
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Licence, Role, User


def _session(run: Run) -> Session:
    session = results.session_of(run)
    assert session is not None
    return session


def _check_nothing_rests_on_annual(session: Session) -> None:
    if monthly := session.year.sessions.exclude(month=None).exclude(run=None).first():
        message = gettext(
            "%(session)s rests on this one. Reopen it first, or draft a correction of this one."
        )
        raise Refusal(message % {"session": monthly}, code="macee.monthly_session_published")
    if results.is_adjusted(session):
        message = gettext("An adjustment rests on this session. Reverse it first, or draft a correction.")
        raise Refusal(message, code="macee.session_adjusted")


class ReopenSession(ReversalKind[Run]):
    code = "macee.session"
    title = _("Reopen the session")
    explanation = _(
        "The published result is withdrawn, and participants can send figures again until their deadlines. "
        "Afterwards, run and publish the session as usual."
    )
    model = Run

    def rows(self, user: User) -> QuerySet[Run]:
        if not user.is_operator:
            return Run.objects.none()
        subjects = [session.subject for session in Session.objects.select_related("year")]
        return visible.runs(user).filter(subject__in=subjects, publication__isnull=False)

    def lock(self, row: Run) -> None:
        calendar.lock_session(_session(row))

    def check(self, row: Run, arguments: NoArguments, now: datetime) -> None:
        session = _session(row)
        if session.run_id != row.pk:
            message = gettext("This version is no longer in force. Start again from the session's page.")
            raise Refusal(message, code="macee.version_not_in_force")
        if local_day(now) > session.last_deadline:
            message = gettext(
                "The last deadline was %(due)s, so the session cannot be reopened. Record any missing forecast with "
                "its true time of receipt, and then draft a correction on the session's page."
            )
            raise Refusal(
                message % {"due": language.day(session.last_deadline)}, code="macee.too_late_to_reopen"
            )
        if session.month is None:
            _check_nothing_rests_on_annual(session)

    def effects(self, row: Run, arguments: NoArguments, now: datetime) -> list[Effect]:
        session = _session(row)
        sales = Allocation.objects.filter(run=row, licence__kind=Licence.Kind.PRODUCER).values_list(
            "quantity", "price"
        )
        traded = round_to(sum(quantity for quantity, _price in sales), 1)
        value = round_to(sum(quantity * price for quantity, price in sales), 2)
        return [
            Effect(_("Traded (MWh)"), traded, Decimal("0.0")),
            Effect(_("Value without VAT (lei)"), value, Decimal("0.00")),
            Effect(_("Last day for figures"), None, session.last_deadline),
            Effect(
                _("Contracts waiting for signatures"),
                session.agreements.filter(state__in=Agreement.OPEN).count(),
                0,
            ),
            Effect(_("Annex 4 and any settlement notes stand until the session is published again.")),
        ]

    def told(self, row: Run, arguments: NoArguments) -> list[Company | Role]:
        """Above all those that were locked out."""
        session = _session(row)
        allocated_ids = set(Allocation.objects.filter(run=row).values_list("licence", flat=True))
        companies = [
            licence.company
            for licence in standing.with_standing(standing.all_licences())
            if licence.pk in allocated_ids or standing.is_expected(licence, session)
        ]
        return [*companies] if session.month else [*companies, Role.TSO, Role.ANRE]

    def subject(self, row: Run, arguments: NoArguments) -> Session:
        return _session(row)

    def address(self, row: Run) -> str:
        return _session(row).get_absolute_url()

    def apply(
        self, row: Run, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        session = _session(row)
        session.run = None
        session.save(update_fields=["run"])
        restatements.restate(session.months, proposal.reason)
        contracts.withdraw_from_signing(session, actor=actor, now=now)


REOPEN_SESSION = ReopenSession()
