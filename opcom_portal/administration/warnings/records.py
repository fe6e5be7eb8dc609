"""The warnings about any record that staff add or edit."""

from datetime import date

from django.db.models import Model

from opcom_portal.administration.warnings.companies import company_warnings
from opcom_portal.administration.warnings.guarantees import guarantee_warnings
from opcom_portal.administration.warnings.parameters import parameter_warnings
from opcom_portal.records.safeguards.warnings import RaisedWarning
from opcom_portal.registry.models import Company, Guarantee, Parameter


def warnings_about(record: Model, today: date) -> list[RaisedWarning]:
    """For a valid record that is about to be saved. An edit is asked only about what it changes."""
    match record:
        case Guarantee():
            return list(guarantee_warnings(record, today))
        case Parameter():
            return list(parameter_warnings(record, today))
        case Company():
            return list(company_warnings(record))
    return []
