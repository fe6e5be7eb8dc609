"""Loads what the registry's and the records' pages add to the portal."""

from opcom_portal.pages.records import portal as records_portal  # noqa: F401
from opcom_portal.pages.registry import portal as registry_portal  # noqa: F401
