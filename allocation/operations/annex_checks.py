"""What is checked in an annex, at its preview and again when it is confirmed."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.files.annexes import Annex
from allocation.files.figures import FigureLine, Figures
from allocation.models import Form, Session, Submission
from allocation.operations import figures
from allocation.operations.figure_warnings import add_warnings
from allocation.operations.submissions import CheckedSubmission, Entry
from allocation.queries import standing
from allocation.rules import forecasts
from allocation.rules.sessions import BUYER_LICENCES
from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day, period_label
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, Licence, Market, User
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import fold

_ARTICLES = {1: "7.2.1", 3: "7.2.7", 4: "7.2.8", 5: "7.2.10", 6: "7.2.13", 7: "7.2.14"}
"""The article that sets each annex's deadline."""
_FORECASTS_AND_AMENDMENTS = ({3, 4}, {6, 7})


@dataclass(frozen=True)
class ExpectedAnnex:
    """What the page that the user came from was about."""

    number: int
    period: str
    licence: str

    def check(self, annex: Annex) -> None:
        """Refuses another annex or licence. A forecast's page takes its amendment too, and the other way round."""
        if annex.number != self.number and {annex.number, self.number} not in _FORECASTS_AND_AMENDMENTS:
            message = _("The file is Annex %(number)s, but this page is for Annex %(expected)s.")
            raise FileRefused(message % {"number": annex.number, "expected": self.number})
        if annex.number in (6, 7) and annex.rows[0].licence != self.licence:
            message = _("The file is for %(period)s, but this page is for %(expected)s.")
            in_file = Licence.Kind(str(annex.rows[0].licence))
            raise FileRefused(
                message % {"period": in_file.label, "expected": Licence.Kind(self.licence).label}
            )


def _company(annex: Annex, actor: User, faults: Faults) -> Company | None:
    company = registry.companies(actor).prefetch_related("registrations").filter(eic=annex.eic).first()
    if company is None:
        if actor.oversees:
            message = _("No registered company has the EIC code %(eic)s.")
        else:
            message = _("The EIC code %(eic)s is not that of a company you act for.")
        faults.add(annex.cells.get("eic"), message % {"eic": annex.eic})
    elif company.acer != annex.acer:
        message = _("The ACER code in the registry is %(acer)s. If it has changed, tell the operator.")
        faults.add(annex.cells.get("acer"), message % {"acer": company.acer or "—"})
    return company


def _session(annex: Annex, expected: ExpectedAnnex | None, faults: Faults) -> Session | None:
    period = annex.period
    of_period = Q(month=period) if isinstance(period, Month) else Q(month=None, year__number=period)
    session = Session.objects.select_related("year").filter(of_period).first()
    cell = annex.cells.get("period")
    label = period_label(str(period))
    if expected and expected.period != str(period):
        message = _("The file is for %(period)s, but this page is for %(expected)s.")
        faults.add(cell, message % {"period": label, "expected": period_label(expected.period)})
    elif session is None:
        faults.add(cell, _("MACEE has no session open for %(period)s.") % {"period": label})
    return session


@dataclass
class _ParticipantAnnexCheck:
    annex: Annex
    company: Company
    session: Session
    received_at: datetime
    faults: Faults

    @property
    def day(self) -> date:
        return local_day(self.received_at)

    def run(self) -> CheckedSubmission:
        checked = CheckedSubmission(Form.annex(self.annex.number), self.session.year, self.session.month)
        self._check_registration()
        for kind, rows in self._rows_by_licence().items():
            if licence := self._licence(kind):
                with self.faults.at(self.annex.cells.get("period")):
                    self._check_session_is_open()
                    self._check_deadline(licence)
                if checked.needs_justification:
                    with self.faults.at(self.annex.rows[0].cell):
                        self._check_amendment(licence, rows["final"][0])
                checked.entries.append(Entry(licence, rows, self._version_in_force(licence)))
        self.faults.refuse_if_any()
        checked.warnings = self._warnings(checked)
        return checked

    def _check_registration(self) -> None:
        if self.company.status_on(Market.MACEE, self.day) not in standing.MAY_SUBMIT:
            message = _(
                "On %(day)s the company is not registered for MACEE, or is suspended or revoked (6.1.1)."
            )
            self.faults.add(self.annex.cells.get("eic"), message % {"day": language.day(self.day)})

    def _rows_by_licence(self) -> dict[str, dict[str, tuple[Decimal, ...]]]:
        by_licence: dict[str, dict[str, tuple[Decimal, ...]]] = defaultdict(dict)
        for row in self.annex.rows:
            by_licence[row.licence or Licence.Kind.PRODUCER][row.key] = row.values
        return by_licence

    def _licence(self, kind: str) -> Licence | None:
        licence = self.company.licences.filter(kind=kind).first()
        months = self.session.months
        if licence and licence.overlaps(months[0].first_day, months[-1].last_day):
            return licence
        first_row = next(row for row in self.annex.rows if row.licence in (kind, None))
        cell = self.annex.cells.get("licence") or first_row.cell
        message = _(
            "The company holds no “%(licence)s” licence for this period, so it cannot send this annex."
        )
        self.faults.add(cell, message % {"licence": Licence.Kind(kind).label})
        return None

    def _version_in_force(self, licence: Licence) -> Submission | None:
        session = self.session
        forms = standing.monthly_forms(licence) if session.month else [Form.annex(self.annex.number)]
        return standing.in_force(session.year, forms, session.month, Q(licence=licence)).get(licence.pk)

    def _check_session_is_open(self) -> None:
        run = self.session.run
        if run and self.received_at > run.publication.published_at:
            message = _(
                "%(session)s is already published. It takes only what staff record as received before that."
            )
            raise Refusal(message % {"session": self.session}, code="macee.session_published")

    def _check_deadline(self, licence: Licence) -> None:
        number = self.annex.number
        due = standing.deadline(self.session, licence, number, self.received_at)
        if self.day <= due:
            return
        if number in (4, 7):
            message = _(
                "An amendment must come at least %(days)s days before the session, so by %(due)s. "
                "This was received on %(day)s (%(article)s)."
            )
        else:
            message = _("The deadline was %(due)s, and this was received on %(day)s (%(article)s).")
        facts = {
            "due": language.day(due),
            "day": language.day(self.day),
            "days": (self.session.held_on - due).days,
            "article": _ARTICLES[number],
        }
        raise Refusal(message % facts, code="macee.deadline_passed")

    def _check_amendment(self, licence: Licence, final_quantity: Decimal) -> None:
        session = self.session
        number = self.annex.number - 1
        earlier = Q(licence=licence, receipt__received_at__lte=self.received_at)
        forecast = standing.in_force(session.year, [Form.annex(number)], session.month, earlier).get(
            licence.pk
        )
        if forecast is None:
            message = _("There is no Annex %(number)s for this month to amend.")
            raise Refusal(message % {"number": number}, code="macee.nothing_to_amend")
        threshold = parameters.AMENDMENT_THRESHOLD.on(session.held_on)
        if not forecasts.differs(final_quantity, forecast.total, threshold):
            message = _(
                "An amendment must differ by more than %(percent)s%% from the %(base)s MWh of Annex %(number)s."
            )
            facts = {
                "percent": language.number(threshold),
                "base": language.number(forecast.total, 1),
                "number": number,
            }
            raise Refusal(message % facts, code="macee.amendment_too_small")

    def _warnings(self, checked: CheckedSubmission) -> list[str]:
        warnings = checked.overtaken(self.received_at)
        if fold(self.annex.name) != self.company.search_name:
            message = _("The file says “%(name)s”, but this EIC code belongs to %(company)s.")
            warnings.append(message % {"name": self.annex.name[:200], "company": self.company})
        for entry in checked.entries:
            if cause := standing.session_obstacle(entry.licence, self.session):
                message = _("As things stand, the session will leave %(licence)s out. %(cause)s.")
                warnings.append(message % {"licence": entry.licence, "cause": cause.label})
        if self.annex.number == 5:
            ids_in_file = [entry.licence.pk for entry in checked.entries]
            for licence in self.company.licences.filter(kind__in=BUYER_LICENCES).exclude(pk__in=ids_in_file):
                warnings.append(_("The file has no figures for %(licence)s.") % {"licence": licence})
        if self.session.run:
            warnings.append(
                _("The session is published. These figures count only if staff run a correction.")
            )
        return warnings


def _check_sender(annex: Annex, actor: User) -> None:
    if annex.number == 2 and not actor.oversees:
        raise FileRefused(
            _("Annex 2 holds ANRE's approved figures. Only ANRE or the operator can upload it.")
        )
    if annex.number != 2 and actor.is_anre:
        raise FileRefused(_("ANRE uploads Annex 2 only. The other annexes come from the participants."))


def _as_approval(annex: Annex) -> Figures:
    """Annex 2 is one line of ANRE's figures."""
    assert isinstance(annex.period, int)
    line = FigureLine(
        annex.eic, "P", Form.ANNEX_2, "approved", annex.rows[0].values, cell=annex.cells.get("eic")
    )
    return Figures(annex.period, (line,), annex.cells.get("period"))


def check_annex(
    annex: Annex,
    *,
    actor: User,
    now: datetime,
    arrival: Arrival | None = None,
    expected: ExpectedAnnex | None = None,
) -> CheckedSubmission:
    """What submitting the annex would store, with its warnings. Raises FileRefused with every fault."""
    received_at = uploads.time_of_receipt(arrival, actor=actor, now=now)
    if expected:
        expected.check(annex)
    _check_sender(annex, actor)
    faults = Faults()
    company = _company(annex, actor, faults)
    session = _session(annex, expected, faults)
    if company and session and annex.number != 2:
        checked = _ParticipantAnnexCheck(annex, company, session, received_at, faults).run()
        add_warnings(checked, arrival, now)
        return checked
    faults.refuse_if_any()
    assert session is not None
    return figures.check_authority_figures(
        Form.ANNEX_2, session.year, _as_approval(annex), actor=actor, now=now, arrival=arrival
    )
