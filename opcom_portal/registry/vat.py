"""VAT by supply date, and reverse charge on energy."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from opcom_portal.registry.models import Company, ReverseCharge
from opcom_portal.registry.parameters import ALWAYS, DATE, PERCENT, define

_FISCAL_CODE = "Legea nr. 227/2015 privind Codul fiscal"

RATE = define(
    "vat.rate",
    _("VAT: standard rate"),
    PERCENT,
    (date(2010, 7, 1), 24, "Legea nr. 571/2003 privind Codul fiscal, art. 140"),
    (date(2016, 1, 1), 20, f"{_FISCAL_CODE}, art. 291"),
    (date(2017, 1, 1), 19, f"{_FISCAL_CODE}, art. 291"),
    (date(2025, 8, 1), 21, f"{_FISCAL_CODE}, art. 291"),
)
REVERSE_CHARGE_UNTIL = define(
    "vat.reverse_charge_until",
    _("VAT: last day of reverse charge"),
    DATE,
    (ALWAYS, date(2026, 12, 31), f"{_FISCAL_CODE}, art. 331"),
)


@dataclass(frozen=True)
class Vat:
    percent: Decimal
    reverse_charge: bool = False


def on_energy(companies: Iterable[Company], day: date) -> dict[Company, Vat]:
    """The VAT on energy traded with each company, when `day` is the supply date."""
    standard = Vat(RATE.on(day))
    reverse_charge = Vat(Decimal(0), reverse_charge=True)
    reversed_ids = set()
    if day <= REVERSE_CHARGE_UNTIL.date_on(day):
        reversed_ids = {period.company_id for period in ReverseCharge.objects.all() if period.holds_on(day)}
    return {company: reverse_charge if company.pk in reversed_ids else standard for company in companies}
