"""A small made-up market, built through the real operations."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from django.contrib.auth.hashers import make_password
from django.db.models import Q

from allocation.files.annexes import LAYOUTS, Annex, Row
from allocation.files.figures import FigureLine, Figures
from allocation.models import Allocation, Form, Session
from allocation.operations import adjustments, annexes, calendar, figures, sessions
from allocation.queries import positions
from opcom_portal.administration.guarantees import record_event
from opcom_portal.demo import companies
from opcom_portal.market.periods import BUCHAREST, Month
from opcom_portal.records.queries import latest_run
from opcom_portal.records.safeguards import approvals
from opcom_portal.registry.models import (
    BrpAssignment,
    Company,
    Contact,
    Guarantee,
    Licence,
    Operator,
    Parameter,
    Registration,
    Role,
    User,
)

PASSWORD = "a-long-test-password"
FOUNDED = date(2022, 1, 1)
MAY = Month(2024, 5)
# Login: name and licences.
PARTIES = {
    "hydro": ("Hidro Șoimuș Test S.A.", ["P"]),
    "thermo": ("Termo Țarina Test S.A.", ["P"]),
    "tso": ("Transport Test S.A.", ["OTS"]),
    "grid": ("Rețele Test S.A.", ["OD", "F"]),
    "supplier": ("Furnizor Întâi Test S.R.L.", ["F"]),
    "rival": ("Concurent Test S.R.L.", ["F"]),
}
# ANRE's figure for every month of 2024. Supply is 30,000 and demand 40,000.
ANNUAL = {
    ("hydro", "P"): 20_000,
    ("thermo", "P"): 10_000,
    ("tso", "OTS"): 4_000,
    ("grid", "OD"): 6_000,
    ("grid", "F"): 3_000,
    ("supplier", "F"): 18_000,
    ("rival", "F"): 9_000,
}
TERMS = {"administration_tariff": "10000", "single_buyer_tariff": "0.05", "cover_days": "10"}


def at(text):
    """A Bucharest time. A bare day means its noon."""
    return datetime.fromisoformat(text if " " in text else f"{text} 12:00").replace(tzinfo=BUCHAREST)


def twelve(value):
    return (Decimal(value),) * 12


class Market:
    def __init__(self):
        self.users = {}
        self.companies = {}
        self.clerk = self.user("clerk", Role.OPERATOR)
        self.checker = self.user("checker", Role.OPERATOR)
        self.anre = self.user("anre", Role.ANRE)
        Operator.objects.create(**companies.details(100, "Operatorul de Test S.A."))
        for key, value in TERMS.items():
            Parameter.objects.create(key=f"macee.{key}", since=FOUNDED, number=Decimal(value), source="Test")
        for login, (name, kinds) in PARTIES.items():
            self.register(login, name, kinds)
        self.year = calendar.open_year(
            2024, annual_day=21, monthly_day=20, actor=self.clerk, now=at("2023-10-01")
        )

    def user(self, login, role, **more):
        email = f"{login}@users.example"
        password = make_password(PASSWORD)
        self.users[login] = User.objects.create(
            username=login, role=role, email=email, password=password, **more
        )
        return self.users[login]

    def register(self, login, name, kinds):
        number = len(self.companies)
        company = Company.objects.create(
            **companies.details(number, name), acer=companies.acer(number), is_brp=True
        )
        for kind in kinds:
            Licence.objects.create(company=company, kind=kind, first_day=FOUNDED)
        BrpAssignment.objects.create(company=company, brp=company, first_day=FOUNDED)
        Registration.objects.create(company=company, status="active", since=FOUNDED)
        Contact.objects.create(company=company, name="Birou", email=f"{login}@contacts.example")
        self.user(login, Role.TSO if login == "tso" else Role.PARTICIPANT).companies.add(company)
        if kinds != ["P"]:
            Guarantee.objects.create(
                company=company, kind="cash", reference="DEP", amount=10**8, first_day=FOUNDED
            )
        self.companies[login] = company
        return company

    def licence(self, login, kind=None):
        return self.companies[login].licences.get(**{"kind": kind} if kind else {})

    def session(self, month=None):
        return Session.objects.get(year=self.year, month=month)

    def annex(self, login, number, rows, period=2024):
        company = self.companies[login]
        return Annex(number, company.name, company.eic, company.acer, period, tuple(rows))

    def annex_1(self, login="hydro", a=1000, b=100, c=400):
        values = dict(zip(LAYOUTS[1].rows, (a, b, c, Decimal(a) - b - c), strict=True))
        return self.annex(login, 1, [Row(key, None, twelve(value)) for key, value in values.items()])

    def annex_5(self, login="supplier", forecast=1000, contracted=100, kinds=("F",)):
        values = {"forecast": forecast, "contracted": contracted}
        return self.annex(login, 5, [Row(key, kind, twelve(values[key])) for kind in kinds for key in values])

    def monthly_annex(self, login, quantity, *, kind=None, amended=False, month=MAY):
        kind = kind or self.licence(login).kind
        row = Row("final" if amended else "forecast", None if kind == "P" else kind, (Decimal(quantity),))
        return self.annex(login, (3 if kind == "P" else 6) + amended, [row], month)

    def submit(self, login, annex, when, **options):
        return annexes.submit_annex(annex, actor=self.users[login], now=at(when), **options)

    def forecast(self, login, quantity, when="2024-04-10", **options):
        why = {"justification": "The weather changed."} if options.get("amended") else {}
        return self.submit(login, self.monthly_annex(login, quantity, **options), when, **why)

    def give(self, actor, form, parties, when):
        """`parties` maps a login and licence to the value of each row."""
        lines = [
            FigureLine(self.companies[login].eic, kind, form, row, twelve(value))
            for (login, kind), rows in parties.items()
            for row, value in rows.items()
        ]
        return figures.submit_authority_figures(
            form, self.year, Figures(2024, tuple(lines)), actor=actor, now=at(when)
        )

    def decide(self, quantities=ANNUAL, when="2023-12-15"):
        for form, row, seller in (
            (Form.ANNEX_2, "approved", True),
            (Form.ANRE_VALIDATION, "validated", False),
        ):
            if side := {
                party: {row: value} for party, value in quantities.items() if (party[1] == "P") == seller
            }:
                self.give(self.anre, form, side, when)

    def publish(self, month=None, when=None, reason=""):
        session = self.session(month)
        now = at(when or str(session.held_on))
        run = sessions.run_session(session, actor=self.clerk, now=now, reason=reason)
        sessions.publish_session(session, run, actor=self.checker, now=now)
        return run

    def publish_annual(self):
        self.decide()
        return self.publish()

    def publish_may(self):
        """1,000 MWh on offer, against requests of 900 and 600."""
        for login, quantity in (("hydro", 1000), ("supplier", 900), ("rival", 600)):
            self.forecast(login, quantity)
        return self.publish(MAY)

    def allocation(self, login, kind=None, *, monthly=False, month=MAY):
        session = self.session(month if monthly else None)
        return Allocation.objects.get(run=session.run, licence=self.licence(login, kind), month=month)

    def amend(self, login, amount, day, last_day=None):
        guarantee = self.companies[login].guarantees.first()
        last = last_day and at(last_day).date()
        return record_event(
            guarantee,
            "amendment",
            at(day).date(),
            "Test",
            Decimal(amount),
            last,
            actor=self.clerk,
            now=at(day),
        )

    def draft_adjustment(self, causes, first_day, when=None):
        """`causes` maps a login, or a licence, to its cause. It is drafted on the day before, unless told."""
        now = at(when) if when else at(first_day) - timedelta(days=1)
        causes = {self.licence(key) if isinstance(key, str) else key: cause for key, cause in causes.items()}
        days = {"first_day": at(first_day).date(), "recorded_on": now.date()}
        return adjustments.draft_adjustment(
            self.year, causes, **days, facts="Test", actor=self.clerk, now=now
        )

    def adjust(self, causes, first_day, when=None):
        adjustment = self.draft_adjustment(causes, first_day, when)
        run = latest_run(adjustment.subject)
        adjustments.publish_adjustment(adjustment, run, actor=self.checker, now=run.made_at)
        adjustment.refresh_from_db()
        return adjustment

    def reverse(self, kind, row, when):
        proposal = approvals.propose_reversal(kind, row, "It was a mistake", actor=self.clerk, now=at(when))
        if proposal.is_waiting:
            approvals.approve(proposal, actor=self.checker, now=at(when))

    def blocks(self, login, kind=None, month=MAY):
        return positions.blocks([month], Q(licence=self.licence(login, kind)))[month]

    def quantity(self, login, kind=None, month=MAY, procedure=None):
        return positions.total_quantity(self.blocks(login, kind, month), procedure)
