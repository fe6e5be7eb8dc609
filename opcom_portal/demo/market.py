"""Fills the demo through the real operations: the registry here, then each app's own part."""

import random
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.db import transaction
from django.utils import translation
from django.utils.module_loading import import_string

from opcom_portal import catalogue
from opcom_portal.administration import accounts
from opcom_portal.administration.editing import save_record
from opcom_portal.demo import companies, logins, workbooks
from opcom_portal.demo.marker import mark_as_demo
from opcom_portal.market.periods import BUCHAREST, local_day
from opcom_portal.registry.files import write_companies
from opcom_portal.registry.models import (
    BrpAssignment,
    Company,
    Contact,
    Licence,
    Operator,
    Parameter,
    Registration,
    ReverseCharge,
    Role,
    Tracked,
    User,
)
from opcom_portal.registry.parameters import ALWAYS, Definition
from opcom_portal.sheets.writing import Plain

_ROLES = {"operator2": Role.OPERATOR, "tso": Role.TSO, "anre": Role.ANRE}
_BRPS = (0, 1, 10, 21, 22)


@dataclass
class Demo:
    """The market as it is being made up. Each app's part receives it, and adds to it."""

    now: datetime
    users: dict[str, User] = field(default_factory=dict)
    company_of: dict[str, Company] = field(default_factory=dict)
    """By login."""
    user_of: dict[Company, User] = field(default_factory=dict)
    sizes: dict[Licence, int] = field(default_factory=dict)
    chance: random.Random = field(default_factory=lambda: random.Random(153))

    @property
    def today(self) -> date:
        return local_day(self.now)

    @property
    def founded(self) -> date:
        return date(self.today.year - 3, 1, 15)

    def at(self, day: date, hour: int = 10) -> datetime:
        """A moment of that day's office hours, never later than now."""
        return min(self.now, datetime.combine(day, time(hour, self.chance.randrange(60)), BUCHAREST))

    def save(self, record: Tracked, day: date | None = None) -> None:
        save_record(record, actor=self.users["operator1"], now=self.at(day or self.founded))

    def retire(self, company: Company) -> None:
        """Leaves the company out of everything that the demo adds from here on."""
        del self.user_of[company]
        self.sizes = {licence: size for licence, size in self.sizes.items() if licence.company != company}

    def invent(self, parameter: Definition, value: str) -> None:
        """Sets a parameter that the published rules leave open."""
        source = "Valoare inventată pentru demonstrație"
        self.save(Parameter(key=parameter.key, since=ALWAYS, number=Decimal(value), source=source))


def _register(demo: Demo, number: int, invented: companies.Invented, brps: list[Company]) -> Company:
    day = demo.founded
    company = Company(
        **companies.details(number, invented.name), acer=companies.acer(number), is_brp=number in _BRPS
    )
    demo.save(company)
    if company.is_brp:
        brps.append(company)
    for kind, size in invented.sizes.items():
        licence = Licence(company=company, kind=kind, number=str(9000 + number), first_day=day)
        demo.save(licence)
        demo.sizes[licence] = size
    brp = company if company.is_brp else brps[number % len(brps)]
    demo.save(BrpAssignment(company=company, brp=brp, first_day=day))
    first_step = 0 if number in companies.LOGIN_COMPANIES.values() else 2  # the others came in as active
    for weeks, status in enumerate(Registration.Status.values[first_step:3]):
        demo.save(Registration(company=company, status=status, since=day + timedelta(weeks=weeks)))
    demo.save(Contact(company=company, name="Biroul de piață", email=f"piata@firma{number}.example"))
    if "F" in invented.sizes and number % 4 == 0:
        demo.save(ReverseCharge(company=company, first_day=day))
    return company


def _open_accounts(demo: Demo, registered: list[Company], password: str) -> None:
    def account(login: str, linked: list[Company]) -> User:
        role = _ROLES.get(login, Role.PARTICIPANT)
        user = User(username=login, password=password, role=role, email=f"{login}@portal.example")
        return accounts.save_user(user, linked, actor=demo.users["operator1"], now=demo.at(demo.founded))

    login_by_number = {number: login for login, number in companies.LOGIN_COMPANIES.items()}
    for number, company in enumerate(registered):
        login = login_by_number.get(number, f"firma{number}")
        demo.users[login] = account(login, [company])
        demo.user_of[company] = demo.users[login]
        demo.company_of[login] = company
    demo.users["anre"] = account("anre", [])
    # A login that operator1 opened could not approve what operator1 proposes.
    demo.users["operator2"] = User.objects.create(
        username="operator2", password=password, role=Role.OPERATOR, email="operator2@portal.example"
    )


def _companies_to_import(demo: Demo) -> bytes:
    standing: dict[str, Plain] = {"licences": "F", "brp": demo.company_of["producer"].eic}
    standing |= dict.fromkeys(("licensed_since", "active_since"), demo.today)
    return write_companies(
        {
            **companies.details(number, name),
            **standing,
            "acer": companies.acer(number),
            "email": f"piata@firma{number}.example",
        }
        for number, name in ((200, "Zori Noi Exemplu S.R.L."), (201, "Amurg Energie Exemplu S.R.L."))
    )


@transaction.atomic
def fill(now: datetime) -> Demo:
    """Makes up the whole market, with a past that leads up to `now`."""
    with translation.override("ro"):
        demo = Demo(now)
        mark_as_demo()
        password = PBKDF2PasswordHasher().encode(logins.PASSWORD, "demo", iterations=1)  # it is public
        first = User(username="operator1", password=password, email="operator1@portal.example")
        demo.users["operator1"] = accounts.create_first_administrator(first, now=demo.at(demo.founded))
        demo.save(Operator(**companies.details(100, "Operatorul Pieței Exemplu S.A.")))
        brps: list[Company] = []
        registered = [
            _register(demo, number, invented, brps) for number, invented in enumerate(companies.MARKET)
        ]
        _open_accounts(demo, registered, password)
        workbooks.keep("operator1", "companii-noi.xlsx", _companies_to_import(demo))
        for part in catalogue.demo_parts:
            import_string(part)(demo)
    return demo
