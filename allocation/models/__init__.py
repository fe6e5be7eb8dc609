from allocation.models.adjustments import AdjustedBlock, Adjustment, Defaulter, RestatedBlock, Restatement
from allocation.models.calendar import Allocation, Session, Year
from allocation.models.contracts import Agreement, AgreementStep, ContractAnnex, TariffPayment
from allocation.models.submissions import Clarification, Dispatch, Form, Submission

__all__ = [
    "AdjustedBlock", "Adjustment", "Agreement", "AgreementStep", "Allocation", "Clarification", "ContractAnnex",
    "Defaulter", "Dispatch", "Form", "RestatedBlock", "Restatement", "Session", "Submission",
    "TariffPayment", "Year",
]  # fmt: skip
