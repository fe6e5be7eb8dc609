"""Importing companies from a workbook. A preview is the import itself, rolled back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.administration.editing import changes, save_for_party
from opcom_portal.administration.warnings.companies import imported_company_warnings
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import uploads
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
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
_COMPANY_FIELDS = ("name", "eic", "acer", "cui", "trade_register", "street", "city", "county", "iban", "bank")
_START_DAYS = ("licensed_since", "active_since")


@dataclass
class ImportedCompany:
    """What the import does to one company of the list. `changes` are in the reader's language."""

    company: Company
    is_new: bool
    changes: list[str] = field(default_factory=list)
    warnings: list[RaisedWarning] = field(default_factory=list)


def warnings_of(imported_companies: list[ImportedCompany]) -> list[RaisedWarning]:
    return [warning for imported in imported_companies for warning in imported.warnings]


class _Import:
    def __init__(self, data: bytes, actor: User, now: datetime) -> None:
        require(actor, Role.OPERATOR)
        self.rows = read_companies(data)
        self.actor = actor
        self.now = now
        self.faults = Faults()
        self.brp_codes = {row.values.get("brp") for row in self.rows}

    def run(self) -> list[ImportedCompany]:
        """Saves every company first, since one may name another as its BRP. Refuses with all the faults."""
        imported_companies = [self._save_company(row) for row in self.rows]
        self.faults.refuse_if_any()
        for row, imported in zip(self.rows, imported_companies, strict=True):
            self._add_what_is_missing(row, imported)
        self.faults.refuse_if_any()
        return imported_companies

    @contextmanager
    def _faults_at(self, row: CompanyRow, column: str) -> Iterator[None]:
        """Turns a refusal or a validation error into a fault at its field's cell, or else at this column's."""
        try:
            with self.faults.at(row.cells[column]):
                yield
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                self.faults.add(row.cells.get(name, row.cells[column]), " ".join(messages))

    def _save_company(self, row: CompanyRow) -> ImportedCompany:
        company = Company.objects.filter(eic=row.values["eic"]).first() or Company()
        imported = ImportedCompany(company, is_new=company.pk is None)
        for name in row.values.keys() & _COMPANY_FIELDS:
            setattr(company, name, row.values[name])
        company.is_brp = company.is_brp or company.eic in self.brp_codes
        with self._faults_at(row, "eic"):
            company.full_clean()
            if not imported.is_new:
                imported.changes += [f"{name}: {change}" for name, change in changes(company).items()]
            start_days = [row.values[name] for name in _START_DAYS if name in row.values]
            imported.warnings = imported_company_warnings(company, start_days, local_day(self.now))
            save_for_party(company, actor=self.actor, now=self.now)
        return imported

    def _add(self, record: Tracked, imported: ImportedCompany, summary: object) -> None:
        save_for_party(record, actor=self.actor, now=self.now)
        imported.changes.append(f"{record._meta.verbose_name}: {summary}")

    def _add_what_is_missing(self, row: CompanyRow, imported: ImportedCompany) -> None:
        """Dated records that a company already has are left alone: they are edited in the admin."""
        self._add_licences(row, imported)
        self._add_brp(row, imported)
        self._add_registration(row, imported)
        self._add_contact(row, imported)

    def _add_licences(self, row: CompanyRow, imported: ImportedCompany) -> None:
        company = imported.company
        for kind in row.values.get("licences", ()):
            if not company.licences.filter(kind=kind).exists():
                with self._faults_at(row, "licences"):
                    licence = Licence(company=company, kind=kind, first_day=row.values["licensed_since"])
                    self._add(licence, imported, kind)

    def _add_brp(self, row: CompanyRow, imported: ImportedCompany) -> None:
        company = imported.company
        if "brp" not in row.values or company.brp_periods.exists():
            return
        with self._faults_at(row, "brp"):
            brp = Company.objects.filter(eic=row.values["brp"], is_brp=True).first()
            if brp is None:
                message = _("No BRP has this EIC code, in the registry or in this list.")
                raise Refusal(message, code="registry.unknown_brp")
            period = BrpAssignment(company=company, brp=brp, first_day=row.values["active_since"])
            self._add(period, imported, brp)

    def _add_registration(self, row: CompanyRow, imported: ImportedCompany) -> None:
        company = imported.company
        if "active_since" not in row.values or company.registrations.filter(market=Market.MACEE).exists():
            return
        with self._faults_at(row, "active_since"):
            step = Registration(
                company=company, status=Registration.Status.ACTIVE, since=row.values["active_since"]
            )
            consistency.check_registration([step], list(company.brp_periods.all()))
            self._add(step, imported, f"MACEE, {step.get_status_display()}")

    def _add_contact(self, row: CompanyRow, imported: ImportedCompany) -> None:
        company = imported.company
        email = row.values.get("email")
        if email is None or company.contacts.filter(email__iexact=email).exists():
            return
        with self._faults_at(row, "email"):
            contact = Contact(company=company, name=row.values.get("contact", email), email=email)
            self._add(contact, imported, contact.email)


def preview_import(data: bytes, *, actor: User, now: datetime) -> list[ImportedCompany]:
    """What importing the workbook would do to each company. Nothing is stored. A faulty list is refused."""
    with transaction.atomic():
        imported_companies = _Import(data, actor, now).run()
        transaction.set_rollback(True)
    return imported_companies


@transaction.atomic
def import_companies(upload: Upload, *, accepted: Accepted = None, actor: User, now: datetime) -> None:
    """Imports a previewed upload, and issues its receipt. Confirming the same upload again changes nothing."""
    if uploads.receipt_of(upload) is None:
        imported_companies = _Import(upload.file.read(), actor, now).run()
        warnings.check_accepted(warnings_of(imported_companies), accepted)
        for imported in imported_companies:
            warnings.store(imported.warnings, imported.company, accepted, actor=actor, now=now)
        uploads.issue_receipt(KIND, upload=upload, actor=actor, now=now)
