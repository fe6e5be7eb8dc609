"""A made-up BRP, with one month settled and one for the visitor to settle."""

from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from balancing.files import prices
from balancing.files.notifications import PRODUCTION, PURCHASE, ROMANIAN, SALE, Flow
from balancing.models import Series
from balancing.operations import answers, measured_values, membership, notifications, settlements
from balancing.operations.prices import add_figures, set_terms
from balancing.queries import members
from balancing.rules import allocation
from balancing.workbooks import flows_out, headed, trades
from opcom_portal.administration import accounts
from opcom_portal.demo import companies, workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, Grid
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.sheets.intervals.table import Table
from opcom_portal.sheets.intervals.writing import Out, Written

_Kind = Series.Kind
_SIGNED = ("semnat.txt", b"Copie semnata, inventata pentru demonstratie.")
# By login: typical power in kW. The last joins in the middle of the first month.
_MEMBERS = {
    "supplier": 46_000,
    "rival": 31_000,
    "distributor": 58_000,
    "firma5": 72_000,
    "firma7": 38_000,
    "firma25": 14_000,
}
_INTERNAL_KW = 10_000


def table_of(grid: Grid, columns: dict[str, Figures]) -> Table:
    table = Table()
    for key, column in columns.items():
        table.add(key, np.array(grid.quarters), column)
    return table


class _Brp:
    def __init__(self, demo: Demo, first: Month) -> None:
        self.demo, self.chance = demo, np.random.default_rng(213)
        self.brp = Company(**companies.details(150, "Echilibru PRE Exemplu S.R.L."), is_brp=True)
        demo.save(self.brp)
        for login in ("brp1", "brp2"):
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
        self.staff, self.logins = demo.users["brp1"], {demo.company_of[login]: login for login in _MEMBERS}
        self.forecasts: dict[tuple[Company, Month], Figures] = {}
        now = demo.at(first.first_day - timedelta(days=12))
        for number, (company, login) in enumerate(self.logins.items(), 1):
            day, fee = first.day(16 if number == len(_MEMBERS) else 1), Decimal(1500 + 250 * number)
            contract = membership.offer(
                self.brp, company, f"PRE-{number}/{first.year}", day, fee, actor=self.staff, now=now
            )
            membership.accept(contract, _SIGNED, actor=demo.users[login], now=now)
        terms = [
            {"way": PRODUCTION, "sign": 1, "code": "PM-EX-501", "name": "Grupul 1"},
            {"way": PRODUCTION, "sign": -1, "code": "PM-EX-502", "name": "Servicii interne"},
        ]
        network, plant = demo.company_of["distributor"].name, demo.company_of["firma5"]
        formula = membership.add_formula(
            self.brp, plant, first.first_day, network, terms, actor=self.staff, now=now
        )
        membership.sign_formula(formula, _SIGNED, actor=self.staff, now=now)

    def _noise(self, grid: Grid, size: float) -> Figures:
        """It drifts, as a forecast's error does."""
        return np.rint(
            np.convolve(self.chance.normal(0, size / 4, len(grid) + 15), np.ones(16), "valid")
        ).astype(np.int64)

    def _way(self, company: Company) -> str:
        return members.ways_of(company)[0]

    def flows(self, company: Company, grid: Grid) -> dict[str, Figures]:
        login, way = self.logins[company], self._way(company)
        if (company, grid.month) not in self.forecasts:
            shape = 1 - 0.22 * np.cos(np.arange(len(grid)) * np.pi / 48 - 0.7)
            self.forecasts[company, grid.month] = (
                np.rint(shape * _MEMBERS[login] / 100).astype(np.int64) * 100
            )
        power, trade = self.forecasts[company, grid.month], SALE if way == PRODUCTION else PURCHASE
        partner = {"supplier": "firma5", "firma5": "supplier"}.get(login)
        inside = (
            {str(Flow(trade, self.demo.company_of[partner].eic)): np.full(len(grid), _INTERNAL_KW)}
            if partner
            else {}
        )
        return {way: power, str(Flow(trade, "PZU")): power - sum(inside.values())} | inside

    def notify(self, grid: Grid, last: date) -> None:
        for company, days in members.days_by_member(self.brp, grid.month).items():
            until = last - timedelta(days=self.logins[company] == "supplier" and last > self.demo.today)
            if own := [day for day in days if day <= until]:
                columns = {
                    key: np.where(grid.on(own), power, MISSING)
                    for key, power in self.flows(company, grid).items()
                }
                user, now = self.demo.users[self.logins[company]], self.demo.at(own[0] - timedelta(days=1))
                notifications.notify(
                    self.brp, company, table_of(grid, columns), grid.zone, actor=user, now=now
                )

    def metered(self, grid: Grid) -> dict[str, Figures]:
        found = {}
        for company, days in members.days_by_member(self.brp, grid.month).items():
            power = self.forecasts[company, grid.month] + self._noise(
                grid, _MEMBERS[self.logins[company]] * 0.05
            )
            found[f"{company.eic} {self._way(company)}"] = np.maximum(
                allocation.contracted(power), 0
            ) * grid.on(days)
        return found

    def prices(self, grid: Grid) -> dict[str, Figures]:
        system = self._noise(grid, 60_000)
        middle, spread = (
            52_000 - system // 3,
            self.chance.integers(0, 30_000, len(grid)) * (abs(system) < 70_000),
        )
        return {prices.DEFICIT: middle + spread, prices.SURPLUS: middle - spread, prices.SYSTEM: system}

    def settle(self, grid: Grid) -> None:
        month, now = grid.month, self.demo.at(grid.month.end + timedelta(days=11))
        for series in measured_values.measure(
            self.brp, _Kind.APPROVED, table_of(grid, self.metered(grid)), grid.zone, actor=self.staff, now=now
        ):
            assert series.company is not None
            answers.answer(series, True, actor=self.demo.users[self.logins[series.company]], now=now)
        add_figures(
            self.brp, _Kind.PRICES, table_of(grid, self.prices(grid)), grid.zone, actor=self.staff, now=now
        )
        set_terms(
            self.brp, month, Decimal("-18432.57"), "NI-EXEMPLU-1", now.date(), actor=self.staff, now=now
        )
        settlement = settlements.run_month(self.brp, month, actor=self.staff, now=now)
        settlements.publish(settlement, actor=self.demo.users["brp2"], now=now)

    def leave_files(self, grid: Grid) -> None:
        metered, priced, names = (
            self.metered(grid),
            self.prices(grid),
            {each.eic: each.name for each in self.logins},
        )
        columns = [
            Out("Energie (MWh)", column, above=(key[:16], ROMANIAN[key[17:]], names[key[:16]]))
            for key, column in metered.items()
        ]
        measured = Written("", grid, list(grid.days), columns, ("Cod", "Mărime", "Descriere"))
        workbooks.keep("brp1", f"valori-masurate-{grid.month}.csv", measured.csv())
        workbooks.keep("brp1", f"preturi-{grid.month}.csv", headed("", grid, prices.PRICES, priced).csv())
        candidate = {
            prices.CONTRACTED: np.full(len(grid), 5000),
            prices.METERED: 5000 + self._noise(grid, 900),
        }
        workbooks.keep(
            "brp1",
            f"candidat-{grid.month}.csv",
            headed("", grid, prices.CANDIDATE, candidate).csv(),
        )
        tomorrow, supplier = self.demo.today + timedelta(days=1), self.demo.company_of["supplier"]
        coming = Grid(Month.of(tomorrow))
        flows = flows_out({Flow.parse(key): power for key, power in self.flows(supplier, coming).items()})
        written = trades(
            "Notificare furnizor (Anexa 7.2)", coming, [tomorrow], flows, {"Cod EIC membru": supplier.eic}
        )
        workbooks.keep("supplier", f"notificare-{tomorrow}.xlsx", written.xlsx())


def fill(demo: Demo) -> None:
    settled, tomorrow = Month.of(demo.today) - 2, demo.today + timedelta(days=1)
    with jobs.replaying():
        brp = _Brp(demo, settled)
        for month in (settled + age for age in range(4) if (settled + age).first_day <= tomorrow):
            brp.notify(Grid(month), tomorrow)
        brp.settle(Grid(settled))
        brp.leave_files(Grid(settled + 1))
