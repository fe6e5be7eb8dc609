"""A participant's annexes (7.2.1, 7.2.7, 7.2.8, 7.2.10, 7.2.13, 7.2.14), uploaded, typed or recorded by staff."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.files.annexes import Annex
from allocation.files.figures import FigureLine, Figures
from allocation.models import Form, Session, Year
from allocation.operations import calendar, figures
from allocation.operations.submissions import CheckedSubmission, Entry, store
from allocation.queries import standing
from allocation.rules import forecasts
from allocation.rules.sessions import BUYER_LICENCES
from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day, period_label
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import outbox, uploads
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, Licence, Market, Role, User
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.grid import fold

KIND = "annex"


@dataclass(frozen=True)
class ExpectedAnnex:
    """What the page that the user came from was about."""

    number: int
    period: str
    licence: str

    def check(self, annex: Annex) -> None:
        if annex.number != self.number and {annex.number, self.number} not in ({3, 4}, {6, 7}):
            message = _("The file is Annex %(number)s, but this page is for Annex %(expected)s.")
            raise FileRefused(message % {"number": annex.number, "expected": self.number})
        if annex.number in (6, 7) and annex.rows[0].licence != self.licence:
            message = _("The file is for %(period)s, but this page is for %(expected)s.")
            named = {
                "period": Licence.Kind(str(annex.rows[0].licence)).label,
                "expected": Licence.Kind(self.licence).label,
            }
            raise FileRefused(message % named)


def _company(annex: Annex, actor: User, faults: Faults) -> Company | None:
    known = registry.companies(actor).prefetch_related("registrations")
    company = known.filter(eic=annex.eic).first()
    if company is None:
        mine = _("The EIC code %(eic)s is not that of a company you act for.")
        message = _("No registered company has the EIC code %(eic)s.") if actor.oversees else mine
        faults.add(annex.cells.get("eic"), message % {"eic": annex.eic})
    elif company.acer != annex.acer:
        message = _("The ACER code in the registry is %(acer)s. If it has changed, tell the operator.")
        faults.add(annex.cells.get("acer"), message % {"acer": company.acer or "—"})
    return company


def _session(annex: Annex, expected: ExpectedAnnex | None, faults: Faults) -> Session | None:
    period, cell = annex.period, annex.cells.get("period")
    monthly = isinstance(period, Month)
    session = (
        Session.objects.select_related("year")
        .filter(Q(month=period) if monthly else Q(month=None, year__number=period))
        .first()
    )
    named = {"period": period_label(str(period)), "expected": expected and period_label(expected.period)}
    if expected and expected.period != str(period):
        faults.add(cell, _("The file is for %(period)s, but this page is for %(expected)s.") % named)
    elif session is None:
        faults.add(cell, _("MACEE has no session open for %(period)s.") % named)
    return session


@dataclass
class _Check:
    annex: Annex
    company: Company
    session: Session
    received_at: datetime
    faults: Faults

    @property
    def day(self) -> date:
        return local_day(self.received_at)

    def run(self) -> CheckedSubmission:
        annex, session = self.annex, self.session
        checked = CheckedSubmission(Form.annex(annex.number), session.year, session.month)
        if self.company.status_on(Market.MACEE, self.day) not in standing.MAY_SUBMIT:
            message = _(
                "On %(day)s the company is not registered for MACEE, or is suspended or revoked (6.1.1)."
            )
            self.faults.add(annex.cells.get("eic"), message % {"day": language.day(self.day)})
        by_licence: dict[str, dict[str, tuple[Decimal, ...]]] = defaultdict(dict)
        for row in annex.rows:
            by_licence[row.licence or Licence.Kind.PRODUCER][row.key] = row.values
        for kind, rows in by_licence.items():
            if licence := self._licence(kind):
                with self.faults.at(annex.cells.get("period")):
                    self._check_time(licence)
                if checked.needs_justification:
                    with self.faults.at(annex.rows[0].cell):
                        self._check_amendment(licence, rows["final"][0])
                forms = standing.monthly_forms(licence) if session.month else [checked.form]
                current = standing.in_force(session.year, forms, session.month, Q(licence=licence))
                checked.entries.append(Entry(licence, rows, current.get(licence.pk)))
        self.faults.refuse_if_any()
        checked.warnings = self._warnings(checked)
        return checked

    def _licence(self, kind: str) -> Licence | None:
        licence, months = self.company.licences.filter(kind=kind).first(), self.session.months
        if licence and licence.overlaps(months[0].first_day, months[-1].last_day):
            return licence
        cell = self.annex.cells.get("licence") or next(
            r.cell for r in self.annex.rows if r.licence in (kind, None)
        )
        message = _(
            "The company holds no “%(licence)s” licence for this period, so it cannot send this annex."
        )
        self.faults.add(cell, message % {"licence": Licence.Kind(kind).label})
        return None

    def _check_time(self, licence: Licence) -> None:
        session, number = self.session, self.annex.number
        if session.run and self.received_at > session.run.publication.published_at:
            message = _(
                "%(session)s is already published. It takes only what staff record as received before that."
            )
            raise Refusal(message % {"session": session})
        message = _("The deadline was %(due)s, and this was received on %(day)s (%(article)s).")
        if number in (4, 7):
            message = _(
                "An amendment must come at least %(days)s days before the session, so by %(due)s. "
                "This was received on %(day)s (%(article)s)."
            )
        due = standing.deadline(session, licence, number, self.received_at)
        if self.day > due:
            article = {1: "7.2.1", 3: "7.2.7", 4: "7.2.8", 5: "7.2.10", 6: "7.2.13", 7: "7.2.14"}[number]
            days = {
                "due": language.day(due),
                "day": language.day(self.day),
                "days": (session.held_on - due).days,
            }
            raise Refusal(message % (days | {"article": article}))

    def _check_amendment(self, licence: Licence, final: Decimal) -> None:
        session, number = self.session, self.annex.number - 1
        earlier = Q(licence=licence, receipt__received_at__lte=self.received_at)
        base = standing.in_force(session.year, [Form.annex(number)], session.month, earlier).get(licence.pk)
        if base is None:
            raise Refusal(_("There is no Annex %(number)s for this month to amend.") % {"number": number})
        threshold = parameters.AMENDMENT_THRESHOLD.on(session.held_on)
        if not forecasts.differs(final, base.total, threshold):
            message = _(
                "An amendment must differ by more than %(percent)s%% from the %(base)s MWh of Annex %(number)s."
            )
            shown = {
                "percent": language.number(threshold),
                "base": language.number(base.total, 1),
                "number": number,
            }
            raise Refusal(message % shown)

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
            given = [entry.licence.pk for entry in checked.entries]
            others = self.company.licences.filter(kind__in=BUYER_LICENCES).exclude(pk__in=given)
            warnings += [
                _("The file has no figures for %(licence)s.") % {"licence": other} for other in others
            ]
        if self.session.run:
            warnings.append(
                _("The session is published. These figures count only if staff run a correction.")
            )
        return warnings


def _as_approval(annex: Annex, actor: User) -> Figures:
    if not actor.oversees:
        raise FileRefused(
            _("Annex 2 holds ANRE's approved figures. Only ANRE or the operator can upload it.")
        )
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
    """Raises FileRefused with every fault."""
    received_at = uploads.time_of_receipt(arrival, actor=actor, now=now)
    if expected:
        expected.check(annex)
    approval = _as_approval(annex, actor) if annex.number == 2 else None
    if actor.is_anre and approval is None:
        raise FileRefused(_("ANRE uploads Annex 2 only. The other annexes come from the participants."))
    faults = Faults()
    company, session = _company(annex, actor, faults), _session(annex, expected, faults)
    if company is None or session is None or approval:
        faults.refuse_if_any()
    assert company is not None and session is not None
    if approval:
        return figures.check_authority_figures(
            Form.ANNEX_2, session.year, approval, actor=actor, now=now, arrival=arrival
        )
    return _Check(annex, company, session, received_at, faults).run()


@transaction.atomic
def submit_annex(
    annex: Annex,
    *,
    actor: User,
    now: datetime,
    upload: Upload | None = None,
    arrival: Arrival | None = None,
    justification: str = "",
) -> Receipt:
    """Sending the same upload again, or typing the figure that is in force, gives the first receipt."""
    number = annex.period.year if isinstance(annex.period, Month) else annex.period
    for year in Year.objects.filter(number=number or 0):
        calendar.lock_year(year)
    if upload and (receipt := uploads.receipt_of(upload)):
        return receipt
    checked, justification = check_annex(annex, actor=actor, now=now, arrival=arrival), justification.strip()
    if checked.form == Form.ANNEX_2:
        return figures.store_authority_figures(checked, actor=actor, now=now, upload=upload, arrival=arrival)
    if checked.needs_justification and not justification:
        raise Refusal(_("An amendment needs a justification (7.2.8, 7.2.14)."))
    entry = checked.entries[0]
    last = entry.previous
    if (
        last
        and not upload
        and checked.month
        and (last.rows, last.justification) == (entry.rows, justification)
    ):
        return last.receipt
    company = entry.licence.company
    receipt = uploads.issue_receipt(
        KIND, actor=actor, now=now, upload=upload, company=company, for_tso=annex.number == 1, arrival=arrival
    )
    store(checked, receipt, actor=actor, now=now, justification=justification)
    context, link = {"receipt": receipt, "checked": checked}, reverse("allocation:receipt", args=[receipt.pk])
    addressees: list[Company | Role] = [company, Role.TSO] if annex.number == 1 else [company]  # 7.2.1
    outbox.notify("receipt", *(Notice(each, receipt, link, context) for each in addressees), now=now)
    return receipt
