from allocation.models.calendar import Allocation, Session, Year
from allocation.models.submissions import Clarification, Dispatch, Form, Submission

__all__ = ["Allocation", "Clarification", "Dispatch", "Form", "Session", "Submission", "Year"]
