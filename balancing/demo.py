"""A made-up BRP, with one month settled and one for the visitor to settle."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np

from balancing import workbooks
from balancing.files import prices
from balancing.files.notifications import PRODUCTION, PURCHASE, ROMANIAN, SALE, Flow
from balancing.models import Series
from balancing.operations import answers, measured_values, membership, notifications, settlements
from balancing.operations.prices import add_figures, set_terms
from balancing.queries import members
from balancing.rules import allocation
from balancing.rules.formulas import FormulaTerm
from opcom_portal.administration import accounts
from opcom_portal.demo import companies
from opcom_portal.demo import workbooks as demo_files
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.sheets.intervals.table import Table
from opcom_portal.sheets.intervals.writing import OutputColumn, OutputTable

_SIGNED = ("semnat.txt", b"Copie semnata, inventata pentru demonstratie.")
_TYPICAL_KW = {
    "supplier": 46_000,
    "rival": 31_000,
    "distributor": 58_000,
    "firma5": 72_000,
    "firma7": 38_000,
    "firma25": 14_000,
}
"""The members, by login. The last joins in the middle of the first month."""
_INTERNAL_PARTNERS = {"supplier": "firma5", "firma5": "supplier"}
_INTERNAL_KW = 10_000
_DAY = timedelta(days=1)


def table_of(grid: Grid, columns: dict[str, Figures]) -> Table:
    """A whole month's columns, as if they had been read from a file."""
    table = Table()
    for key, column in columns.items():
        table.add(key, np.array(grid.quarters), column)
    return table


def _way_of(company: Company) -> str:
    return members.ways_of(company)[0]


class _DemoBrp:
    def __init__(self, demo: Demo, first_month: Month) -> None:
        self.demo = demo
        self.random = np.random.default_rng(213)
        self.logins = {demo.company_of[login]: login for login in _TYPICAL_KW}
        self.brp = Company(**companies.details(150, "Echilibru PRE Exemplu S.R.L."), is_brp=True)
        demo.save(self.brp)
        self.staff = self._add_staff("brp1")
        self.second_staff = self._add_staff("brp2")
        now = demo.at(first_month.first_day - timedelta(days=12))
        self._sign_contracts(first_month, now)
        self._sign_formula(first_month, now)

    def _add_staff(self, login: str) -> User:
        demo = self.demo
        user = User(
            username=login,
            password=demo.users["anre"].password,
            role=Role.BRP,
            brp=self.brp,
            email=f"{login}@portal.example",
        )
        demo.users[login] = accounts.save_user(
            user, [], actor=demo.users["operator1"], now=demo.at(demo.founded)
        )
        return demo.users[login]

    def _user_of(self, company: Company) -> User:
        return self.demo.users[self.logins[company]]

    def _sign_contracts(self, month: Month, now: datetime) -> None:
        for number, company in enumerate(self.logins, 1):
            first_day = month.day(16 if number == len(self.logins) else 1)
            fee = Decimal(1500 + 250 * number)
            contract = membership.offer(
                self.brp, company, f"PRE-{number}/{month.year}", first_day, fee, actor=self.staff, now=now
            )
            membership.accept(contract, _SIGNED, actor=self._user_of(company), now=now)

    def _sign_formula(self, month: Month, now: datetime) -> None:
        terms = [
            FormulaTerm(way=PRODUCTION, sign=1, code="PM-EX-501", name="Grupul 1"),
            FormulaTerm(way=PRODUCTION, sign=-1, code="PM-EX-502", name="Servicii interne"),
        ]
        plant = self.demo.company_of["firma5"]
        network = self.demo.company_of["distributor"].name
        formula = membership.issue_formula(
            self.brp, plant, month.first_day, network, terms, actor=self.staff, now=now
        )
        membership.sign_formula(formula, _SIGNED, actor=self.staff, now=now)

    def _noise(self, grid: Grid, size: float) -> Figures:
        """A random error for each interval. It drifts, as a forecast's error does."""
        steps = self.random.normal(0, size / 4, len(grid) + 15)
        return np.rint(np.convolve(steps, np.ones(16), "valid")).astype(np.int64)

    def _forecast(self, company: Company, grid: Grid) -> Figures:
        """A daily wave around the member's typical power, in steps of 100 kW."""
        shape = 1 - 0.22 * np.cos(np.arange(len(grid)) * np.pi / 48 - 0.7)
        return np.asarray(np.rint(shape * _TYPICAL_KW[self.logins[company]] / 100).astype(np.int64) * 100)

    def _flows(self, company: Company, grid: Grid) -> dict[Flow, Figures]:
        """A balanced notification. All is traded on the PZU, except one trade between two members."""
        way = _way_of(company)
        trade = SALE if way == PRODUCTION else PURCHASE
        forecast = self._forecast(company, grid)
        flows = {Flow(way): forecast, Flow(trade, "PZU"): forecast}
        partner_login = _INTERNAL_PARTNERS.get(self.logins[company])
        if partner_login:
            flows[Flow(trade, "PZU")] = forecast - _INTERNAL_KW
            flows[Flow(trade, self.demo.company_of[partner_login].eic)] = np.full(len(grid), _INTERNAL_KW)
        return flows

    def _metered(self, grid: Grid) -> dict[str, Figures]:
        columns = {}
        for company, days in members.days_by_member(self.brp, grid.month).items():
            power = self._forecast(company, grid) + self._noise(
                grid, _TYPICAL_KW[self.logins[company]] * 0.05
            )
            energy = np.maximum(allocation.contracted(power), 0)
            columns[f"{company.eic} {_way_of(company)}"] = energy * grid.on(days)
        return columns

    def _prices(self, grid: Grid) -> dict[str, Figures]:
        """They rise with the system's deficit. Where its imbalance is large, there is a single price."""
        system = self._noise(grid, 60_000)
        middle = 52_000 - system // 3
        spread = self.random.integers(0, 30_000, len(grid)) * (abs(system) < 70_000)
        return {prices.DEFICIT: middle + spread, prices.SURPLUS: middle - spread, prices.SYSTEM: system}

    def notify(self, grid: Grid, tomorrow: date) -> None:
        """Every member notifies up to tomorrow, except the supplier, whose tomorrow is left to the visitor."""
        for company, member_days in members.days_by_member(self.brp, grid.month).items():
            last_day = tomorrow - _DAY if self.logins[company] == "supplier" else tomorrow
            days = [day for day in member_days if day <= last_day]
            if not days:
                continue
            flows = self._flows(company, grid)
            table = table_of(
                grid, {str(flow): np.where(grid.on(days), power, MISSING) for flow, power in flows.items()}
            )
            now = self.demo.at(days[0] - _DAY)
            notifications.notify(self.brp, company, table, grid.zone, actor=self._user_of(company), now=now)

    def settle(self, grid: Grid) -> None:
        now = self.demo.at(grid.month.end + timedelta(days=11))
        metered = table_of(grid, self._metered(grid))
        approved = measured_values.measure(
            self.brp, Series.Kind.APPROVED, metered, grid.zone, actor=self.staff, now=now
        )
        for series in approved:
            assert series.company is not None
            answers.answer(series, accepted=True, actor=self._user_of(series.company), now=now)
        month_prices = table_of(grid, self._prices(grid))
        add_figures(self.brp, Series.Kind.PRICES, month_prices, grid.zone, actor=self.staff, now=now)
        set_terms(
            self.brp, grid.month, Decimal("-18432.57"), "NI-EXEMPLU-1", now.date(), actor=self.staff, now=now
        )
        settlement = settlements.run_month(self.brp, grid.month, actor=self.staff, now=now)
        settlements.publish(settlement, actor=self.second_staff, now=now)

    def _measured_workbook(self, grid: Grid) -> OutputTable:
        names = {company.eic: company.name for company in self.logins}
        columns = []
        for key, energies in self._metered(grid).items():
            eic, way = key.split()
            columns.append(OutputColumn("Energie (MWh)", energies, above=(eic, ROMANIAN[way], names[eic])))
        return OutputTable("", grid, list(grid.days), columns, ("Cod", "Mărime", "Descriere"))

    def leave_staff_files(self, grid: Grid) -> None:
        """The files with which the visitor settles that month, and simulates a candidate."""
        demo_files.keep("brp1", f"valori-masurate-{grid.month}.csv", self._measured_workbook(grid).csv())
        month_prices = workbooks.headed("", grid, prices.PRICES, self._prices(grid))
        demo_files.keep("brp1", f"preturi-{grid.month}.csv", month_prices.csv())
        positions = {
            prices.CONTRACTED: np.full(len(grid), 5000),
            prices.METERED: 5000 + self._noise(grid, 900),
        }
        candidate = workbooks.headed("", grid, prices.CANDIDATE, positions)
        demo_files.keep("brp1", f"candidat-{grid.month}.csv", candidate.csv())

    def leave_supplier_notification(self, day: date) -> None:
        supplier = self.demo.company_of["supplier"]
        grid = Grid(Month.of(day))
        columns = workbooks.flow_columns(dict(self._flows(supplier, grid)))
        facts = {"Cod EIC membru": supplier.eic}
        notification = workbooks.trades("Notificare furnizor (Anexa 7.2)", grid, [day], columns, facts)
        demo_files.keep("supplier", f"notificare-{day}.xlsx", notification.xlsx())


def fill(demo: Demo) -> None:
    """Settles the month before last, and leaves last month notified, with its files ready to upload."""
    settled_month = Month.of(demo.today) - 2
    tomorrow = demo.today + _DAY
    with jobs.replaying():
        brp = _DemoBrp(demo, settled_month)
        month = settled_month
        while month.first_day <= tomorrow:
            brp.notify(Grid(month), tomorrow)
            month += 1
        brp.settle(Grid(settled_month))
        brp.leave_staff_files(Grid(settled_month + 1))
        brp.leave_supplier_notification(tomorrow)
