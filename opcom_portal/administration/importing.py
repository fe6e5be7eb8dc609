"""Importing companies from a workbook. A preview is the import itself, rolled back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.administration.editing import changes, save_record
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import uploads
from opcom_portal.registry import consistency
from opcom_portal.registry.access import require
from opcom_portal.registry.files import CompanyRow, read_companies
from opcom_portal.registry.models import (
    BrpAssignment,
    Company,
    Contact,
    Licence,
    Market,
    Registration,
    Role,
    Tracked,
    User,
)
from opcom_portal.sheets.faults import Faults

KIND = "companies"
_OWN_FIELDS = ("name", "eic", "acer", "cui", "trade_register", "street", "city", "county", "iban", "bank")


@dataclass
class Outcome:
    company: Company
    is_new: bool
    changes: list[str] = field(default_factory=list)


class _Import:
    def __init__(self, data: bytes, actor: User, now: datetime) -> None:
        require(actor, Role.OPERATOR)
        self.rows, self.actor, self.now = read_companies(data), actor, now
        self.faults = Faults()
        self.brps = {row.values.get("brp") for row in self.rows}

    def run(self) -> list[Outcome]:
        outcomes = [self._company(row) for row in self.rows]
        self.faults.refuse_if_any()
        for row, outcome in zip(self.rows, outcomes, strict=True):
            self._add_what_is_missing(row, outcome)
        self.faults.refuse_if_any()
        return outcomes

    @contextmanager
    def _placed(self, row: CompanyRow, column: str) -> Iterator[None]:
        try:
            with self.faults.at(row.cells[column]):
                yield
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                self.faults.add(row.cells.get(name, row.cells[column]), " ".join(messages))

    def _company(self, row: CompanyRow) -> Outcome:
        company = Company.objects.filter(eic=row.values["eic"]).first() or Company()
        outcome = Outcome(company, is_new=company.pk is None)
        for name in row.values.keys() & _OWN_FIELDS:
            setattr(company, name, row.values[name])
        company.is_brp = company.is_brp or company.eic in self.brps
        with self._placed(row, "eic"):
            company.full_clean()
            if not outcome.is_new:
                outcome.changes += [f"{name}: {change}" for name, change in changes(company).items()]
            save_record(company, actor=self.actor, now=self.now)
        return outcome

    def _add(self, record: Tracked, outcome: Outcome, shown: object) -> None:
        save_record(record, actor=self.actor, now=self.now)
        outcome.changes.append(f"{record._meta.verbose_name}: {shown}")

    def _add_what_is_missing(self, row: CompanyRow, outcome: Outcome) -> None:
        """Dated records that a company already has are left alone: they are edited in the admin."""
        company, values = outcome.company, row.values
        for kind in values.get("licences", ()):
            if not company.licences.filter(kind=kind).exists():
                with self._placed(row, "licences"):
                    self._add(
                        Licence(company=company, kind=kind, first_day=values["licensed_since"]), outcome, kind
                    )
        if "brp" in values and not company.brp_periods.exists():
            with self._placed(row, "brp"):
                brp = Company.objects.filter(eic=values["brp"], is_brp=True).first()
                if brp is None:
                    raise Refusal(
                        _("No BRP has this EIC code, in the registry or in this list."),
                        code="registry.unknown_brp",
                    )
                self._add(
                    BrpAssignment(company=company, brp=brp, first_day=values["active_since"]), outcome, brp
                )
        if "active_since" in values and not company.registrations.filter(market=Market.MACEE).exists():
            with self._placed(row, "active_since"):
                step = Registration(
                    company=company, status=Registration.Status.ACTIVE, since=values["active_since"]
                )
                consistency.check_registration([step], list(company.brp_periods.all()))
                self._add(step, outcome, f"MACEE, {step.get_status_display()}")
        if "email" in values and not company.contacts.filter(email__iexact=values["email"]).exists():
            with self._placed(row, "email"):
                contact = Contact(
                    company=company, name=values.get("contact", values["email"]), email=values["email"]
                )
                self._add(contact, outcome, contact.email)


def preview_import(data: bytes, *, actor: User, now: datetime) -> list[Outcome]:
    with transaction.atomic():
        outcomes = _Import(data, actor, now).run()
        transaction.set_rollback(True)
    return outcomes


@transaction.atomic
def import_companies(upload: Upload, *, actor: User, now: datetime) -> None:
    """Confirming the same upload again changes nothing."""
    if uploads.receipt_of(upload) is None:
        _Import(upload.file.read(), actor, now).run()
        uploads.issue_receipt(KIND, upload=upload, actor=actor, now=now)
