"""What parties owe and are owed: settlement notes."""

from opcom_portal.compatibility import importer

importer.install()
