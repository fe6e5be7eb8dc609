"""Loads what the pages of the approvals, the records and the registry add to the portal."""

from opcom_portal.pages.approvals import portal as approvals_portal  # noqa: F401
from opcom_portal.pages.records import portal as records_portal  # noqa: F401
from opcom_portal.pages.registry import portal as registry_portal  # noqa: F401
