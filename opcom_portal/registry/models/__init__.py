from opcom_portal.registry.models.accounts import IbanChange
from opcom_portal.registry.models.base import Dated, Market, Party, Tracked
from opcom_portal.registry.models.companies import (
    BrpAssignment,
    Company,
    Contact,
    Licence,
    Registration,
    ReverseCharge,
)
from opcom_portal.registry.models.guarantees import Guarantee, GuaranteeEvent
from opcom_portal.registry.models.setup import DayOff, Operator, Parameter, ParameterGap
from opcom_portal.registry.models.users import Role, User

__all__ = [
    "BrpAssignment", "Company", "Contact", "Dated", "DayOff", "Guarantee", "GuaranteeEvent", "IbanChange",
    "Licence", "Market", "Operator",
    "Parameter", "ParameterGap", "Party", "Registration", "ReverseCharge", "Role", "Tracked", "User",
]  # fmt: skip
