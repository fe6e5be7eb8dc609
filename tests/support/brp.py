"""A made-up BRP in the test market, and one month of its figures."""

from datetime import timedelta
from decimal import Decimal

import numpy as np

from balancing import workbooks
from balancing.demo import table_of
from balancing.files.notifications import ROMANIAN, Flow
from balancing.operations import measured_values, membership, notifications, settlements
from balancing.operations.prices import add_figures, set_terms
from balancing.queries import members
from balancing.rules.formulas import FormulaTerm
from opcom_portal.demo.companies import details
from opcom_portal.market.quarters import MISSING, Grid
from opcom_portal.registry.models import Company, Role
from opcom_portal.sheets.intervals.writing import OutputColumn, OutputTable
from tests.support.market import at

SIGNED = ("signed.pdf", b"%PDF-1.7")
# The procedure's worked example, in the month's first four intervals. Imbalances are in MWh.
EXAMPLE = {"hydro": [-4, -2, -1, -5], "thermo": [-8, 4, 6, -3], "supplier": [5, -2, 4, -4]}
POWER = 50_000  # kW that each member trades on the PZU


class Brp:
    def __init__(self, market, month, logins=tuple(EXAMPLE)):
        self.market, self.month, self.grid, self.logins = market, month, Grid(month), logins
        self.company, other = (
            Company.objects.create(**details(number, name), is_brp=True)
            for number, name in ((60, "Echilibru Test S.R.L."), (61, "Alt Echilibru S.R.L."))
        )
        self.staff, self.second = (market.user(name, Role.BRP, brp=self.company) for name in ("brp1", "brp2"))
        market.user("other_brp", Role.BRP, brp=other)
        self.before, self.now = at(str(month.first_day - timedelta(days=3))), at(str((month + 1).day(12)))
        self.acts = {"actor": self.staff, "now": self.now}
        for login in logins:
            self.join(login, month.first_day)

    def join(self, login, day):
        company = self.market.companies[login]
        contract = membership.offer(
            self.company, company, f"C{company.pk}-1", day, Decimal(100), actor=self.staff, now=self.before
        )
        membership.accept(contract, SIGNED, actor=self.market.users[login], now=self.before)

    def formula(self, login, **ways):
        terms = [FormulaTerm(way=way, sign=sign, code=code) for way in ways for sign, code in ways[way]]
        formula = membership.issue_formula(
            self.company, self.market.companies[login], self.month.first_day, "OD", terms, **self.acts
        )
        membership.sign_formula(formula, SIGNED, **self.acts)
        return formula

    def days(self, login):
        return members.days_by_member(self.company, self.month)[self.market.companies[login]]

    def column(self, first=(), rest=0):
        return np.array([*first, *[rest] * (len(self.grid) - len(first))])

    def way(self, login):
        return members.ways_of(self.market.companies[login])[0]

    def notification_file(self, login, days, flows=None, **forecasts):
        """Constant powers in kW, by flow."""
        grid = Grid(type(self.month).of(days[0]))
        columns = {Flow.parse(key): np.full(len(grid), kw) for key, kw in ((flows or {}) | forecasts).items()}
        facts = {"Cod EIC membru": self.market.companies[login].eic}
        return workbooks.trades("Notificare", grid, days, workbooks.flow_columns(columns), facts).xlsx()

    def notify(self, login, flows=None, days=None, now=None, actor=None):
        trade = "sale PZU" if self.way(login) == "production" else "purchase PZU"
        chosen, flows = (
            self.grid.on(days or self.days(login)),
            flows or {self.way(login): POWER, trade: POWER},
        )
        table = table_of(self.grid, {key: np.where(chosen, kw, MISSING) for key, kw in flows.items()})
        user, company = actor or self.market.users[login], self.market.companies[login]
        return notifications.notify(
            self.company, company, table, self.grid.zone, actor=user, now=now or self.before
        )

    def metered(self, imbalances):
        """Columns that give each member these imbalances in the first intervals, and none after."""
        return {
            f"{self.market.companies[login].eic} {self.way(login)}": self.grid.on(self.days(login))
            * (POWER // 4 + self.column(mwh) * (1000 if self.way(login) == "production" else -1000))
            for login, mwh in imbalances.items()
        }

    def meter_file(self, columns):
        written = [
            OutputColumn("Energie (MWh)", energies, above=(key[:16], ROMANIAN[key[17:]]))
            for key, energies in columns.items()
        ]
        return OutputTable("", self.grid, list(self.grid.days), written, ("Cod", "Mărime")).csv()

    def measure(self, columns, kind="measured"):
        return measured_values.measure(
            self.company, kind, table_of(self.grid, columns), self.grid.zone, **self.acts
        )

    def prices(self):
        return {
            "deficit": self.column(rest=5000),
            "surplus": self.column([1700, 4000, 3000, 1700], 1700),
            "system": self.column([-100_000, 20_000, 30_000, 40_000]),
        }

    def add(self, kind, columns):
        return add_figures(self.company, kind, table_of(self.grid, columns), self.grid.zone, **self.acts)

    def fill(self, extra="-1000.00"):
        for login in self.logins:
            self.notify(login)
        self.measure(self.metered({login: EXAMPLE[login] for login in self.logins}))
        self.add("prices", self.prices())
        set_terms(self.company, self.month, Decimal(extra), "NI 7", self.now.date(), **self.acts)
        return self

    def run(self, reason=""):
        return settlements.run_month(self.company, self.month, reason, **self.acts)

    def publish(self, reason=""):
        settlements.publish(settlement := self.run(reason), actor=self.second, now=self.now)
        return settlement

    def settle(self, **options):
        return self.fill(**options).publish()
